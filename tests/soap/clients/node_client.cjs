// Calls a DEVS-Wrapper through npm's `soap`, which builds its client from the WSDL. It is driven as zeep_client.py is.

const fs = require("node:fs");
const path = require("node:path");
const readline = require("node:readline");
const soap = require("soap");

async function call(client, operation, session, file) {
  const [sessionName] = Object.keys(client.describe().DEVSWrapperService.DEVSWrapper[operation].input);
  const parameters = { [sessionName]: Number(session) };
  // The package leaves base64 to its caller.
  if (operation === "setDEVSXML") {
    Object.assign(parameters, { filename: path.basename(file), file: fs.readFileSync(file, "base64") });
  }
  const [response] = await client[`${operation}Async`](parameters);
  const returned = response[`${operation}Return`];
  // With an xsi:type, as rpc/encoded has, a value comes wrapped.
  const answer = returned.$value ?? returned;
  if (operation === "retrieveResultFile") {
    fs.writeFileSync(file, answer, "base64");
    return "saved";
  }
  return answer;
}

function describeFault(error) {
  const fault = error.root?.Envelope.Body.Fault;
  if (!fault) throw error;
  return `fault: ${fault.faultstring}`;
}

async function main() {
  const client = await soap.createClientAsync(process.argv[2]);
  for await (const line of readline.createInterface({ input: process.stdin })) {
    process.stdout.write(`${await call(client, ...line.split("\t")).catch(describeFault)}\n`);
  }
}

main();
