#pragma once

#include <cstddef>
#include <vector>

namespace simcarlo {

// The most bytes that this process could hold, or infinity where the system does not say.
double memory_limit();

// Tells the system that fresh memory is about to be filled. Page faults can cost more than the
// numbers do, and huge pages spare most of them.
void prepare_to_fill(void* data, std::size_t bytes);

// Resizes a work array whose contents are of no further use.
template <class Element, class Allocator>
void resize_to_fill(std::vector<Element, Allocator>& array, std::size_t size) {
  if (size > array.capacity()) {
    array = std::vector<Element, Allocator>();
    array.reserve(size);
    prepare_to_fill(array.data(), size * sizeof(Element));
  }
  array.resize(size);
}

}  // namespace simcarlo
