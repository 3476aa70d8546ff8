/* A token bouncing between two HELICS federates on a given type of core, through the C API.
 *
 * The first process also holds the broker, so that there are two in all. The second answers within the same time
 * step, so an exchange takes one step. */

#include <helics/helics.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static HelicsError error;

static void require(int holds, const char *what) {
    if (!holds || error.error_code != HELICS_OK) {
        fprintf(stderr, "error: %s: %s\n", what, error.message);
        exit(EXIT_FAILURE);
    }
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* The ipc core uses shared memory, where the port's number only serves as a name. */
static int is_networked(const char *core) { return strcmp(core, "ipc") != 0; }

/* Gives the seconds that the exchanges took. */
static double play(int serves, const char *core, const char *port, long exchanges) {
    char options[128];
    snprintf(options, sizeof options,
             is_networked(core) ? "--federates=1 --broker_address=127.0.0.1 --brokerport=%s"
                                : "--federates=1 --broker_address=token%s",
             port);
    HelicsFederateInfo info = helicsCreateFederateInfo();
    helicsFederateInfoSetCoreTypeFromString(info, core, &error);
    helicsFederateInfoSetCoreInitString(info, options, &error);
    helicsFederateInfoSetTimeProperty(info, HELICS_PROPERTY_TIME_PERIOD, 1.0, &error);
    helicsFederateInfoSetFlagOption(info, HELICS_FLAG_WAIT_FOR_CURRENT_TIME_UPDATE, !serves, &error);
    HelicsFederate self = helicsCreateValueFederate(serves ? "near" : "far", info, &error);
    HelicsPublication out =
        helicsFederateRegisterGlobalPublication(self, serves ? "ping" : "pong", HELICS_DATA_TYPE_INT, "", &error);
    HelicsInput in = helicsFederateRegisterSubscription(self, serves ? "pong" : "ping", "", &error);
    helicsFederateEnterExecutingMode(self, &error);
    require(1, "cannot start");

    double started = 0;
    for (long step = 1; step <= exchanges + serves; step++) {
        helicsFederateRequestTime(self, (HelicsTime)step, &error);
        started = step == 1 ? now() : started;
        int64_t token = serves && step == 1 ? 0 : helicsInputGetInteger(in, &error);
        require(token == 2 * step - 1 - serves, "wrong token");
        if (step <= exchanges) {
            helicsPublicationPublishInteger(out, token + 1, &error);
        }
    }
    double seconds = now() - started;
    helicsFederateFinalize(self, &error);
    helicsFederateInfoFree(info);
    return seconds;
}

int main(int count, char **arguments) {
    error = helicsErrorInitialize();
    require(count == 4, "usage: helics_token CORE PORT EXCHANGES");
    const char *core = arguments[1], *port = arguments[2];
    long exchanges = strtol(arguments[3], NULL, 10);

    int ready[2];
    char signal = 0;
    require(pipe(ready) == 0, "cannot make a pipe");
    pid_t far = fork();
    require(far >= 0, "cannot fork");
    if (far == 0) {
        close(ready[1]);
        require(read(ready[0], &signal, 1) == 1, "there is no broker");
        play(0, core, port, exchanges);
        helicsCloseLibrary();
        return EXIT_SUCCESS;
    }

    char options[128];
    snprintf(options, sizeof options,
             is_networked(core) ? "--federates=2 --local_interface=127.0.0.1 --port=%s"
                                : "--federates=2 --local_interface=token%s",
             port);
    HelicsBroker broker = helicsCreateBroker(core, "", options, &error);
    require(write(ready[1], &signal, 1) == 1, "cannot start the broker");
    double seconds = play(1, core, port, exchanges);
    int status = 0;
    require(waitpid(far, &status, 0) == far && status == 0, "the other federate failed");
    helicsBrokerWaitForDisconnect(broker, 5000, &error);
    helicsCloseLibrary();
    printf("{\"seconds\": %.9f}\n", seconds);
    return EXIT_SUCCESS;
}
