#pragma once
#include <cstdlib>
#define KNOB(name, value) ([] { static const double v = getenv("K_" #name) ? atof(getenv("K_" #name)) : (value); return v; }())
