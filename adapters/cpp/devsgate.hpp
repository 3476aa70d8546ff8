// Puts C++ models into a devsgate simulation, over version 1 of the adapter protocol. Needs C++17 and POSIX.
// Derive from devsgate::Model, or wrap a model in devsgate::Cadmium or devsgate::Adevs, and return devsgate::serve
// from main. Neither engine is needed unless its template is used.
#pragma once

#include "devsgate/adevs.hpp"
#include "devsgate/cadmium.hpp"
#include "devsgate/serve.hpp"
