#include "dynamic/value.h"

#include <algorithm>
#include <array>
#include <memory>
#include <new>

#include "target/machine/op.h"

namespace simcarlo::dynamic {
namespace {

unsigned class_bit_of(const Value& name) {
  if (name.is(Type::null)) return classes::none;
  if (const Value& bit = name.attribute(word::acts_as); bit.is_scalar())
    return static_cast<unsigned>(bit.number());
  if (name.size() == 2 && name.is(Type::text) && name[0] == word::ordered &&
      name[1] == word::factor)
    return classes::factor;
  const std::array<double, 3> tibble = {word::tbl_df, word::tbl, word::data_frame};
  if (name.is(Type::text) && std::equal(name.begin(), name.end(), tibble.begin(), tibble.end()))
    return classes::frame;
  if (!name.is(Type::text) || name.size() != 1) return classes::other;
  if (name[0] == word::factor) return classes::factor;
  if (name[0] == word::table) return classes::table;
  if (name[0] == word::ts) return classes::series;
  if (name[0] == word::data_frame) return classes::frame;
  return name[0] >= word::htest && name[0] <= word::summary_lm ? classes::record : classes::other;
}

}  // namespace

void trap() { throw target::Trap(); }

Strings::Strings() {
  for (const char* each :
       {"",           "names",      "dim",      "dimnames", "levels",  "class",  "row.names",
        "tsp",        "contrasts",  ".partial", "...",      "value",   "factor", "table",
        "ts",         "data.frame", "tbl_df",   "tbl",      "htest",   "rle",    "lm",
        "summary.lm", "ordered",    "Date",     "POSIXct",  ".acts_as"}) {
    intern(each);
  }
}

Name Strings::intern(std::string_view text) {
  for (const Strings* table = this; table != nullptr; table = table->shared_) {
    const auto found = table->numbers_.find(text);
    if (found != table->numbers_.end()) return found->second;
  }
  const auto name = static_cast<Name>(size());
  numbers_.emplace(own_.emplace_back(text), name);
  return name;
}

const std::string& Strings::operator[](double name) const {
  require(name >= 0);
  const auto k = static_cast<std::size_t>(name);
  return k < first_ ? shared_->own_[k] : own_[k - first_];
}

const Value Value::nothing;

Value Value::allocate(Type type, std::size_t size, std::size_t capacity) {
  Value made(type, 0);
  const std::size_t width = made.holds_values() ? sizeof(Value) : sizeof(double);
  made.held_.box =
      new (::operator new(sizeof(Box) + capacity * width)) Box{1, 0, size, capacity, {}};
  made.tag_ |= boxed;
  if (width == sizeof(Value)) std::uninitialized_default_construct_n(made.items(), size);
  return made;
}

Value Value::make(Type type, std::size_t size) {
  require(size <= longest_vector);
  return make_uncapped(type, size);
}

Value Value::make_uncapped(Type type, std::size_t size) {
  if (type == Type::null || (size == 1 && type < Type::list)) return {type, 0};
  return allocate(type, size, size);
}

void Value::destroy() {
  if (holds_values()) std::destroy_n(items(), size());
  held_.box->~Box();
  ::operator delete(held_.box);
}

void Value::move_to_box(std::size_t capacity) {
  Value copy = allocate(type(), size(), capacity);
  if (holds_values()) {
    std::copy_n(items(), size(), copy.items());
  } else {
    std::copy_n(data(), size(), copy.data());
  }
  copy.held_.box->attributes = attributes();
  copy.held_.box->class_bit = class_bit();
  *this = std::move(copy);
}

void Value::own() {
  if (references() > 1) move_to_box(size());
}

void Value::extend(std::size_t wanted) {
  const std::size_t before = size();
  if (wanted <= before) return own();
  require(wanted <= longest_vector);
  if (!is_boxed() || references() > 1 || held_.box->capacity < wanted)
    move_to_box(wanted + wanted / 2 + 8);
  held_.box->size = wanted;
  if (holds_values()) {
    std::uninitialized_default_construct(items() + before, items() + wanted);
  } else {
    std::fill(data() + before, data() + wanted, not_available());
  }
}

void Value::shorten(std::size_t wanted) {
  if (wanted == size()) return;
  if (!is_boxed() || (wanted == 1 && is_atomic())) {
    *this = wanted == 1 ? element(0) : make(type(), 0);
    return;
  }
  if (holds_values()) std::destroy(items() + wanted, items() + size());
  held_.box->size = wanted;
}

const Value& Value::attribute(Name name) const {
  const Value& all = attributes();
  for (std::size_t i = 0; i < all.size(); i += 2) {
    if (all.items()[i].number() == name) return all.items()[i + 1];
  }
  return nothing;
}

const Value& Value::names() const {
  if (!has_attributes()) return nothing;
  const Value& labels = attribute(word::dimnames);
  return labels.size() == 1 ? labels.items()[0] : attribute(word::names);
}

void Value::set_attribute(Name name, Value value) {
  if (value.is(Type::null) && attribute(name).is(Type::null)) return;
  require(is_vector() && !is(Type::null));
  if (!is_boxed() || references() > 1) move_to_box(size());
  if (name == word::klass) held_.box->class_bit = class_bit_of(value);
  Value& all = held_.box->attributes;
  if (all.is(Type::null)) all = allocate(Type::list, 0, 6);
  std::size_t at = 0;
  while (at < all.size() && all.items()[at].number() != name) at += 2;
  all.extend(at + 2);
  if (!value.is(Type::null)) {
    all.items()[at] = text(name);
    all.items()[at + 1] = std::move(value);
    return;
  }
  std::move(all.items() + at + 2, all.items() + all.size(), all.items() + at);
  all.shorten(all.size() - 2);
  if (all.size() == 0) all = {};
}

void Value::copy_attributes(const Value& from) {
  if (!from.has_attributes() && !has_attributes()) return;
  if (!is_boxed() || references() > 1) move_to_box(size());
  held_.box->attributes = from.attributes();
  held_.box->class_bit = from.class_bit();
}

Value Value::bare() const {
  if (is_atomic() && size() == 1) return element(0);
  Value copy = *this;
  copy.copy_attributes(nothing);
  return copy;
}

Value Value::deep_copy() const {
  if (!is_boxed()) return *this;
  Value copy = allocate(type(), size(), size());
  if (holds_values()) {
    for (std::size_t i = 0; i < size(); ++i) copy.items()[i] = items()[i].deep_copy();
  } else {
    std::copy_n(data(), size(), copy.data());
  }
  copy.held_.box->attributes = attributes().deep_copy();
  copy.held_.box->class_bit = class_bit();
  return copy;
}

Value filled(Type type, std::size_t size, double x) {
  Value result = Value::make(type, size);
  std::fill_n(result.data(), size, x);
  return result;
}

Value list_of(std::initializer_list<Value> items) {
  Value result = Value::make(Type::list, items.size());
  std::copy(items.begin(), items.end(), result.items());
  return result;
}

Value pair_of(std::size_t rows, std::size_t columns) {
  Value result = filled(Type::integer, 2, static_cast<double>(rows));
  result.data()[1] = static_cast<double>(columns);
  return result;
}

bool identical(const Value& a, const Value& b) {
  if (a.type() != b.type() || a.size() != b.size()) return false;
  require(a.is_vector() && a.class_bit() != classes::frame &&
          a.attribute(word::partial).is(Type::null));
  const Value& all = a.attributes();
  if (all.size() != b.attributes().size()) return false;
  for (std::size_t i = 0; i < all.size(); i += 2) {
    if (!identical(all.items()[i + 1], b.attribute(static_cast<Name>(all.items()[i].number()))))
      return false;
  }
  if (a.is(Type::list)) return std::equal(a.items(), a.items() + a.size(), b.items(), identical);
  return std::equal(a.begin(), a.end(), b.begin(), [&](double x, double y) {
    return x == y ||
           (std::isnan(x) && std::isnan(y) && (!a.is(Type::real) || is_na(x) == is_na(y)));
  });
}

}  // namespace simcarlo::dynamic
