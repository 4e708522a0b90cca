// What an index picks, and the elements that it gives.

#include <numeric>

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

Positions positions_by_mask(const Value& index, std::size_t extent) {
  if (index.size() == 0) return Positions(0);
  const Value mask = index.size() < extent ? recycled(index, extent) : index;
  const std::size_t n = mask.size();
  Positions at(n);
  std::size_t* out = at.begin();
  const double* chosen = mask.data();
  std::size_t count = 0;
  for (std::size_t i = 0; i < n; ++i) {
    out[count] = std::isnan(chosen[i]) ? nowhere : i;
    count += chosen[i] != 0;
  }
  at.shorten(count);
  return at;
}

Positions positions_by_omission(const Value& index, std::size_t extent) {
  Positions at = Positions::all(extent);
  std::size_t* out = at.begin();
  for (const double x : index) {
    require(x < 1 && std::isfinite(x));
    if (x <= -1 && -x < static_cast<double>(extent + 1))
      out[static_cast<std::size_t>(-x) - 1] = nowhere;
  }
  std::size_t count = 0;
  for (std::size_t i = 0; i < extent; ++i) {
    const bool kept = out[i] != nowhere;
    out[count] = i;
    count += kept;
  }
  at.shorten(count);
  return at;
}

}  // namespace

Positions Positions::all(std::size_t size) {
  Positions at(size);
  std::iota(at.begin(), at.end(), 0);
  return at;
}

Value Positions::one_based() const {
  Value result = Value::make(Type::integer, size());
  std::transform(begin(), end(), result.data(), [](std::size_t i) {
    return i == nowhere ? not_available() : static_cast<double>(static_cast<std::int64_t>(i) + 1);
  });
  return result;
}

Positions positions_of(const Value& index, std::size_t extent, const Value& names) {
  if (index.is(Type::missing)) return Positions::all(extent);
  if (index.is(Type::logical)) return positions_by_mask(index, extent);
  if (index.is(Type::text)) {
    Positions at = first_places(index, names);
    for (std::size_t i = 0; i < at.size(); ++i) {
      if (!(index[i] > 0)) at[i] = nowhere;
    }
    return at;
  }
  Positions at(index.size());
  std::size_t* out = at.begin();
  require(index.is_number() || index.is(Type::null));
  for (const double x : index) {
    if (x >= 1 && x < 0x1p52) {
      *out++ = static_cast<std::size_t>(static_cast<std::int64_t>(x) - 1);
    } else if (x <= -1) {
      return positions_by_omission(index, extent);
    } else if (!(x < 1)) {
      *out++ = nowhere;
    }
  }
  at.shorten(out - at.begin());
  return at;
}

Value gather(const Value& x, const Positions& at) {
  if (x.is(Type::null)) return x;
  Value result = Value::make(any_vector(x).type(), at.size());
  const std::size_t n = x.size();
  if (x.is(Type::list)) {
    std::transform(at.begin(), at.end(), result.items(),
                   [&](std::size_t i) { return i < n ? x.items()[i] : Value(); });
  } else {
    std::transform(at.begin(), at.end(), result.data(), [n, from = x.data()](std::size_t i) {
      return i < n ? from[i] : not_available();
    });
  }
  return result;
}

Value subset(const Value& x, const Positions& at) {
  Value result = gather(x, at);
  if (!x.has_attributes()) return result;
  Value names = gather(x.names(), at);
  if (x.attribute(word::dim).size() == 1 && at.size() > 1) {
    Value labels = x.attribute(word::dimnames);
    if (!labels.is(Type::null)) {
      labels.own();
      labels.items()[0] = std::move(names);
    }
    result.set_attribute(word::dim, count_value(at.size()));
    result.set_attribute(word::dimnames, std::move(labels));
    if (x.class_bit() == classes::table) result.set_attribute(word::klass, text(word::table));
    return result;
  }
  result.set_attribute(word::names, std::move(names));
  if (x.class_bit() == classes::factor) {
    require(x.attribute(word::contrasts).is(Type::null));
    result.set_attribute(word::levels, x.attribute(word::levels));
    result.set_attribute(word::klass, x.attribute(word::klass));
  }
  if (x.class_bit() == classes::other && is_time(x)) result.copy_attributes(x);
  return result;
}

Value recycled(const Value& x, std::size_t n) {
  const std::size_t size = any_vector(x).size();
  if (size == n) return x.bare();
  require(size > 0);
  if (size == 1 && x.is_atomic()) return filled(x.type(), n, x[0]);
  Value result = Value::make(x.type(), n);
  for (std::size_t i = 0; i < n; i += size) copy_elements(x, 0, std::min(size, n - i), result, i);
  return result;
}

void copy_elements(const Value& from, std::size_t first, std::size_t count, Value& to,
                   std::size_t at) {
  if (!to.is(Type::list)) {
    std::copy_n(from.data() + first, count, to.data() + at);
    return;
  }
  for (std::size_t i = 0; i < count; ++i) to.items()[at + i] = from.element(first + i);
}

Value without_na(const Value& x) {
  if (!has_na(x)) return x;
  Value result = Value::make(x.type(), x.size());
  const double* end = std::remove_copy_if(x.begin(), x.end(), result.data(),
                                          [](double each) { return std::isnan(each); });
  result.shorten(end - result.data());
  return result;
}

}  // namespace simcarlo::dynamic
