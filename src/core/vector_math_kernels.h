// Kernels of core/vector_math.cpp.

template <Real (*Function)(Real)>
void map_array(const double* x, double* out, std::size_t n) {
  std::size_t i = 0;
  for (; i + width <= n; i += width) store(out + i, Function(load(x + i)));
  if (i < n) store_first(out + i, Function(load_first(x + i, n - i)), n - i);
}

inline void exp_array(const double* x, double* out, std::size_t n) {
  map_array<exp<Rounding::separate>>(x, out, n);
}

inline void log_array(const double* x, double* out, std::size_t n) {
  map_array<log<Rounding::separate>>(x, out, n);
}
