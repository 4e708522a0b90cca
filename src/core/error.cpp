#include "core/error.h"

#include <cmath>
#include <cstdio>

#include "core/numbers.h"

namespace simcarlo {

std::string format_number(double x) {
  if (std::isnan(x)) return is_na(x) ? "NA" : "NaN";
  if (std::isinf(x)) return x > 0 ? "Inf" : "-Inf";
  char text[32];
  std::snprintf(text, sizeof text, "%.7g", x);
  return text;
}

}  // namespace simcarlo
