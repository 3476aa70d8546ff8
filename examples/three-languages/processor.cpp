#include "devsgate.hpp"

struct Job {
    std::string name;
    double time = 0;
};

template <class Fields> void describe(Fields& fields, Job& job) {
    fields("Job")("name", job.name)("time", job.time);
}

// Takes a job when it is idle, and emits it after the processing time. Jobs that come meanwhile are lost.
class Processor : public devsgate::Model {
public:
    explicit Processor(devsgate::Setup& setup) : processingTime(setup.parameter("processing_time")) {
        setup.input<Job>("in");
        setup.output<Job>("out");
    }

    double timeAdvance() const override { return remaining; }
    void output(devsgate::Bag& outputs) override { outputs.add("out", job); }
    void internal() override { remaining = devsgate::infinity; }

    void external(double elapsed, const devsgate::Bag& inputs) override {
        if (remaining == devsgate::infinity) {
            job = inputs.get<Job>("in").front();
            remaining = processingTime;
        } else {
            remaining -= elapsed;
        }
    }

private:
    double processingTime;
    double remaining = devsgate::infinity;
    Job job;
};

int main() {
    return devsgate::serve([](devsgate::Setup& setup) { return std::make_unique<Processor>(setup); });
}
