#pragma once

#include <functional>

#include "glue/common.h"

namespace simcarlo::glue {

// A Function that calls the target's R function.
std::unique_ptr<Function> make_callback(SEXP target);

// As unwinding(), for an action that calls the target's function without passing a point. Its
// warnings are blamed on any `site`.
SEXP while_calling(SEXP target, const std::function<SEXP()>& action, SEXP site = nullptr);

// The next numbers of `x` as a vector or list like `shape`. It is a fresh object, because a user's
// function may keep its argument. R may jump out of this.
SEXP shaped_like(SEXP shape, const double*& x);

// Whether variables have the values that a program was built from. Each entry is list(environment,
// symbol, is_function, value). R may jump out of this.
bool still_hold(SEXP entries);

// Null for a target that is not compiled, or whose program was lost by saving.
Function* machine_of(SEXP program);

}  // namespace simcarlo::glue
