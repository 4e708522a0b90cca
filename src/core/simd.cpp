#include "core/simd.h"

#include <algorithm>

namespace simcarlo {
namespace {
Isa active = best_isa();
}

Isa best_isa() {
#ifdef SIMCARLO_WIDE_VECTORS
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
    return wide ? Isa::avx512 : Isa::avx2;
  }
#endif
  return Isa::portable;
}

Isa active_isa() { return active; }

void set_active_isa(Isa isa) { active = std::min(isa, best_isa()); }

}  // namespace simcarlo
