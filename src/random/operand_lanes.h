// What the kernels of this directory share. Like them, it is compiled once for each instruction
// set.

// The vector at position i of n. Lanes beyond n hold harmless values, and are not stored.
SIMCARLO_INLINE Real load_at(variates::Operand x, std::size_t i, std::size_t n) {
  if (!x.varies()) return splat(x.constant);
  return i + width <= n ? load(x.array + i) : load_first(x.array + i, n - i);
}

SIMCARLO_INLINE void store_at(double* out, std::size_t i, std::size_t n, Real x) {
  if (i + width <= n) {
    store(out + i, x);
  } else {
    store_first(out + i, x, n - i);
  }
}

// floor(x); adding 2^52 rounds, and numbers beyond it are whole already.
SIMCARLO_INLINE Real whole_part(Real x) {
  const Real shift = x < 0 ? splat(-0x1p52) : splat(0x1p52);
  const Real nearest = abs(x) < 0x1p52 ? (x + shift) - shift : x;
  return nearest > x ? nearest - 1 : nearest;
}
