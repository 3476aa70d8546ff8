<?php

// Calls a DEVS-Wrapper through PHP's SoapClient, which reads the WSDL. It is driven as zeep_client.py is.

declare(strict_types=1);

$client = new SoapClient($argv[1], ['cache_wsdl' => WSDL_CACHE_NONE]);
$isRpc = str_ends_with($argv[1], '=rpc');

$call = function (string $operation, string $session, string $file) use ($client, $isRpc): string {
    $sessionName = match ($operation) {
        'createSupportiveSession' => 'MainSession',
        'startSimulation', 'retrieveResultFile', 'deleteSession' => 'SupportiveSession',
        default => 'session',
    };
    $parameters = [$sessionName => (int) $session];
    if ($operation === 'setDEVSXML') {
        $parameters += ['filename' => basename($file), 'file' => file_get_contents($file)];
    }
    $answer = $isRpc
        ? $client->$operation(...array_values($parameters))
        : $client->$operation($parameters)->{$operation . 'Return'};
    if ($operation === 'retrieveResultFile') {
        file_put_contents($file, $answer);
        return 'saved';
    }
    return var_export($answer, true);
};

while (($line = fgets(STDIN)) !== false) {
    try {
        echo $call(...explode("\t", rtrim($line, "\n"))), "\n";
    } catch (SoapFault $fault) {
        echo 'fault: ', $fault->getMessage(), "\n";
    }
}
