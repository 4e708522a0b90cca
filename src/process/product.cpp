#include "process/product.h"

#include <algorithm>

#include "core/threads.h"

#define SIMCARLO_KERNELS "process/product_kernels.h"
#include "core/for_each_isa.h"

namespace simcarlo::process {

void add_product(double* out, const double* a, const double* b, const ProductShape& shape) {
  // A slab of b this deep stays in cache while the rows of a pass over it.
  constexpr std::size_t depth = 32;
  for (std::size_t k = 0; k < shape.inner; k += depth) {
    if (k > 0) poll();
    ProductShape slab = shape;
    slab.inner = std::min(depth, shape.inner - k);
    SIMCARLO_DISPATCH(add_block_product)(out, a + k, b + k * shape.stride, slab);
  }
}

}  // namespace simcarlo::process
