/* A co-simulation FMU of FMI 2 and 3 that refuses any call which the standard doesn't allow at that point.
 *
 * `level` is the integral of `gain` times `inflow`, and the simulation ends when it reaches `limit`. */
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { OK, DISCARD = 2, ERROR };
enum { INSTANTIATED, CONFIGURING, INITIALIZING, STEPPING, TERMINATED };
enum { INFLOW, LEVEL, GAIN, LIMIT, FIRST_INFLOW, TIME, STOP, TOLERANCE, MODE, COUNT, SIZE, ARRAY, BIG, VARIABLES };

static int state;
static bool is_set_since_step, is_full;
static double v[VARIABLES] = {[GAIN] = 1, [LIMIT] = 1e9, [MODE] = 1, [SIZE] = 2}, array[8];
static uint8_t bytes[8];
static size_t byte_count;

static int pass(int from, int to) {
    if (state != from) return ERROR;
    state = to;
    return OK;
}

static int set(unsigned reference, double value) {
    bool is_fixed = reference == LIMIT || reference == LEVEL;
    if ((reference == SIZE) != (state == CONFIGURING) || (is_fixed && state > INITIALIZING)) return ERROR;
    v[reference] = value;
    is_set_since_step = state == STEPPING;
    return OK;
}

static int may_get(void) { return state >= INITIALIZING && !is_set_since_step ? OK : ERROR; }

static int set_up(bool has_tolerance, double tolerance, double start, bool has_stop, double stop) {
    v[TOLERANCE] = has_tolerance ? tolerance : -1, v[TIME] = start, v[STOP] = has_stop ? stop : -1;
    return OK;
}

static int start(void) {
    v[FIRST_INFLOW] = v[INFLOW];
    return pass(INITIALIZING, STEPPING);
}

static int step(double time, double size) {
    bool is_late = v[STOP] >= 0 && time + size > v[STOP], is_elsewhere = time - v[TIME] > 1e-9 || v[TIME] - time > 1e-9;
    if (state != STEPPING || is_full || size <= 0 || is_late || is_elsewhere || v[COUNT] < 0) return ERROR;
    v[LEVEL] += v[GAIN] * v[INFLOW] * size, v[TIME] = time + size;
    is_set_since_step = false, is_full = v[LEVEL] >= v[LIMIT];
    return OK;
}

#define GET(name, type) \
    int name(void *c, const unsigned *references, size_t count, type *values) { \
        while (count--) values[count] = (type)v[references[count]]; \
        return may_get(); \
    }
#define SET(name, type) \
    int name(void *c, const unsigned *references, size_t count, const type *values) { \
        return count == 1 ? set(*references, (double)*values) : ERROR; \
    }

/* A saved state is a copy of `v`. */
#define STATES(get, put, release, measure, serialize, deserialize) \
    int get(void *c, void **saved) { return memcpy(*saved = malloc(sizeof v), v, sizeof v), OK; } \
    int put(void *c, void *saved) { return memcpy(v, saved, sizeof v), is_full = false, pass(STEPPING, STEPPING); } \
    int release(void *c, void **saved) { return free(*saved), OK; } \
    int measure(void *c, void *saved, size_t *size) { return *size = sizeof v, OK; } \
    int serialize(void *c, void *saved, char *to) { return memcpy(to, saved, sizeof v), OK; } \
    int deserialize(void *c, char *from, size_t size, void **saved) { \
        return memcpy(*saved = malloc(size), from, size), OK; \
    }

STATES(fmi2GetFMUstate, fmi2SetFMUstate, fmi2FreeFMUstate, fmi2SerializedFMUstateSize, fmi2SerializeFMUstate,
       fmi2DeSerializeFMUstate)
STATES(fmi3GetFMUState, fmi3SetFMUState, fmi3FreeFMUState, fmi3SerializedFMUStateSize, fmi3SerializeFMUState,
       fmi3DeserializeFMUState)

int unsupported(void) { return ERROR; }

GET(fmi2GetReal, double) SET(fmi2SetReal, double) GET(fmi2GetInteger, int) SET(fmi2SetInteger, int)

void *fmi2Instantiate(void) { return v; }
void fmi2FreeInstance(void) {}
int fmi2SetupExperiment(void *c, int a, double b, double t0, int d, double t1) { return set_up(a, b, t0, d, t1); }
int fmi2EnterInitializationMode(void) { return pass(INSTANTIATED, INITIALIZING); }
int fmi2ExitInitializationMode(void) { return start(); }
int fmi2Terminate(void) { return pass(STEPPING, TERMINATED); }
int fmi2DoStep(void *c, double time, double size) { return step(time, size) ? ERROR : is_full ? DISCARD : OK; }
int fmi2GetBooleanStatus(void *c, int kind, int *value) { return *value = is_full, OK; }

static void (*logger)(void *, int, const char *, const char *);

GET(fmi3GetInt64, int64_t) SET(fmi3SetInt64, int64_t) SET(fmi3SetInt8, int8_t) SET(fmi3SetUInt64, uint64_t)

void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources, bool visible, bool logs,
                                  bool events, bool early, void *required, size_t count, void *environment,
                                  void (*log)(void *, int, const char *, const char *)) {
    logger = log;
    if (logs) logger(0, OK, "", name);
    return v;
}
void fmi3FreeInstance(void) {}
int fmi3SetDebugLogging(void) { return OK; }
int fmi3EnterConfigurationMode(void) { return pass(INSTANTIATED, CONFIGURING); }
int fmi3ExitConfigurationMode(void) { return pass(CONFIGURING, INSTANTIATED); }
int fmi3EnterInitializationMode(void *c, bool a, double b, double t0, bool d, double t1) {
    return set_up(a, b, t0, d, t1) | pass(INSTANTIATED, INITIALIZING);
}
int fmi3ExitInitializationMode(void) { return start(); }
int fmi3Terminate(void) { return pass(STEPPING, TERMINATED); }

int fmi3DoStep(void *c, double time, double size, bool forget, bool *event, bool *ends, bool *early, double *reached) {
    int status = step(time, size);
    if (status) logger(0, status, "", "the tank can't take this step");
    *ends = is_full, *reached = v[TIME];
    return status;
}

int fmi3GetFloat64(void *c, const unsigned *references, size_t count, double *values, size_t room) {
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        size_t size = references[i] == ARRAY ? (size_t)v[SIZE] : 1;
        if (used + size > room) return ERROR;
        memcpy(values + used, references[i] == ARRAY ? array : v + references[i], size * sizeof(double));
        used += size;
    }
    return used == room ? may_get() : ERROR;
}

int fmi3SetFloat64(void *c, const unsigned *references, size_t count, const double *values, size_t size) {
    if (size != (*references == ARRAY ? (size_t)v[SIZE] : 1)) return ERROR;
    if (*references == ARRAY) memcpy(array, values, size * sizeof(double));
    return set(*references, *values);
}

int fmi3GetUInt64(void *c, const unsigned *references, size_t count, uint64_t *values) {
    return *values = UINT64_MAX, may_get();
}

int fmi3GetBinary(void *c, const unsigned *references, size_t count, size_t *sizes, const uint8_t **values) {
    return *sizes = byte_count, *values = bytes, may_get();
}

int fmi3SetBinary(void *c, const unsigned *references, size_t count, const size_t *sizes, const uint8_t **values) {
    if (*sizes > sizeof bytes) return ERROR;
    memcpy(bytes, *values, byte_count = *sizes);
    return OK;
}
