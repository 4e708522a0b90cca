// Functions that only move numbers about, such as c(), rep(), t() and indexing, are run by R itself
// on placeholders that stand for the numbers. Those in the result say where each number went, so
// names, dimensions and every odd case come out exactly as in R.

#include "target/lower/folding.h"

#include <algorithm>

namespace simcarlo::target {
namespace {

void check_shape_known(const Value& value) {
  if (value->kind == Kind::subset || value->kind == Kind::span)
    refuse("the length of a vector depends on the point");
  if (value->kind == Kind::closure) refuse("it stores a function defined inside it");
  if (value->kind == Kind::unusable) refuse(value->text[0]);
}

unsigned all_doubts(const Value& value) {
  unsigned doubts = value->doubts;
  if (value->kind == Kind::list && value->handle == nullptr) {
    for (const Value& item : value->items) doubts |= all_doubts(item);
  }
  return doubts;
}

// A method of an unknown class could do anything, so R may not be asked to run one just once.
void check_classes(Host& host, const Value& value) {
  if (value->is_callable()) refuse("it hands a function to a function that does not compile");
  if (value->is_plain_number()) return;
  for (const std::string& name : value->strings("class")) {
    static constexpr std::string_view tame[] = {"factor", "ordered", "data.frame", "AsIs", "dist",
                                                "poly",   "matrix",  "qr",         "lm",   "glm"};
    if (std::find(std::begin(tame), std::end(tame), name) != std::end(tame)) continue;
    if (value->inherits("data.frame") && host.is_ordinary_frame(value)) return;
    refuse("it uses an object of class " + name);
  }
}

// Whether `second` is `first` with each placeholder one higher.
bool only_placeholders_differ(const Value& first, const Value& second) {
  if (first->kind != Kind::list && !first->is_plain_number()) return same_known(first, second);
  const auto follows = [](double a, double b) { return a >= 1 ? b == a + 1 : !(b >= 1); };
  const auto is_shared = [&](const auto& attribute) {
    return same_known(attribute.second, second->attribute(attribute.first));
  };
  return first->kind == second->kind &&
         std::all_of(first->attributes.begin(), first->attributes.end(), is_shared) &&
         std::equal(first->numbers.begin(), first->numbers.end(), second->numbers.begin(),
                    second->numbers.end(), follows) &&
         std::equal(first->items.begin(), first->items.end(), second->items.begin(),
                    second->items.end(), only_placeholders_differ);
}

bool is_among(const std::string& name, std::initializer_list<std::string_view> names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

}  // namespace

Value stand_in(const Value& value) {
  check_shape_known(value);
  if (is_known(value)) return value;
  Value result = value->is_number() ? make_known(value->kind, std::vector<double>(value->size()))
                                    : detached(value);
  result->attributes = value->attributes;
  for (Value& item : result->items) item = stand_in(item);
  return result;
}

Value Folding::fold(const Value& function, const Arguments& arguments) {
  for (const Value& value : arguments.values) {
    if (!is_known(value)) refuse("a size, a name or an option depends on the point");
    check_classes(host_, value);
  }
  Value result = host_.call(function, arguments);
  // Only what R must go on holding counts as large.
  budget_.spend(10 + (result->handle != nullptr ? result->size() / 32 : 0));
  return result;
}

// Placeholders count from 1, which leaves 0 and NA to mean themselves, as in diag() and x[99].
class Folding::Placeholders {
 public:
  Placeholders(Folding& folding, double shift) : folding_(folding), shift_(shift) {}

  Value substitute(const Value& value) {
    check_shape_known(value);
    if (value->kind == Kind::null || value->kind == Kind::missing) return value;
    const bool opens =
        value->is_plain_number() ||
        (value->kind == Kind::list && (!value->has_class() || value->inherits("data.frame")));
    mixed = mixed || !opens;
    if (!opens && is_known(value)) return value;
    if (!opens) {
      refuse(value->has_class() ? "it uses an object of class " + value->strings("class")[0]
                                : "it mixes numbers that depend on the point with other things");
    }
    doubts |= value->doubts;
    Value result = make_value(value->kind == Kind::logical ? Kind::integer : value->kind);
    result->attributes = value->attributes;
    for (const Value& item : value->items) result->items.push_back(substitute(item));
    if (!value->is_number()) return result;
    for (const Slot slot : folding_.arithmetic_.slots_of(value)) {
      slots_.push_back(slot);
      logical_.push_back(value->kind == Kind::logical);
      result->numbers.push_back(static_cast<double>(slots_.size()) + shift_);
    }
    any_integer_ = any_integer_ || value->kind == Kind::integer;
    folding_.budget_.spend(value->size() / 8);
    return result;
  }

  Value restore(const Value& placeholders) {
    if (placeholders->kind == Kind::null) return placeholders;
    if (placeholders->kind != Kind::list && !placeholders->is_plain_number()) {
      if (!mixed) refuse("it turns numbers that depend on the point into something else");
      return placeholders;
    }
    Value result =
        placeholders->kind == Kind::list ? make_value(Kind::list) : restore_numbers(*placeholders);
    for (const Value& item : placeholders->items) result->items.push_back(restore(item));
    result->attributes = placeholders->attributes;
    return result;
  }

  unsigned doubts = 0;
  // Whether strings, factors or the like went in as they were.
  bool mixed = false;

 private:
  Value restore_numbers(const Object& placeholders) {
    Slots slots;
    bool all_logical = placeholders.kind == Kind::integer;
    for (const double placeholder : placeholders.numbers) {
      const bool stands_in = placeholder >= 1;
      slots.push_back(stands_in ? slots_.at(static_cast<std::size_t>(placeholder) - 1)
                                : folding_.builder_.constant(placeholder)[0]);
      all_logical = all_logical && (stands_in ? logical_[static_cast<std::size_t>(placeholder) - 1]
                                              : !any_integer_);
    }
    Value result = folding_.arithmetic_.from_slots(all_logical ? Kind::logical : placeholders.kind,
                                                   std::move(slots));
    // Placeholders cannot show whether R turned these logicals into integers on the way.
    result->doubts = doubts | (all_logical && any_integer_ ? doubt::type : 0);
    return result;
  }

  Folding& folding_;
  double shift_;
  Slots slots_;
  std::vector<bool> logical_;
  bool any_integer_ = false;
};

Value Folding::rearrange(const Value& function, const Arguments& payload,
                         const Arguments& controls) {
  if (payload.size() == 1 && payload.values[0]->kind == Kind::subset && controls.size() == 0 &&
      is_among(host_.describe(function, "").name,
               {"c", "as.numeric", "as.double", "unname", "drop"})) {
    Value subset = detached(payload.values[0]);
    subset->items[0] = rearrange(function, positional({subset->items[0]}), {});
    return subset;
  }
  const bool known = std::all_of(payload.values.begin(), payload.values.end(), is_known);
  const auto arguments_with = [&](Placeholders& placeholders) {
    Arguments arguments;
    for (std::size_t i = 0; i < payload.size(); ++i) {
      arguments.add(known ? payload.values[i] : placeholders.substitute(payload.values[i]),
                    payload.names[i]);
      for (std::size_t k = 0; i == 0 && k < controls.size(); ++k)
        arguments.add(controls.values[k], controls.names[k]);
    }
    return arguments;
  };
  Placeholders placeholders(*this, 0);
  const Arguments arguments = arguments_with(placeholders);
  const bool by_name = std::any_of(controls.values.begin(), controls.values.end(),
                                   [](const Value& x) { return x->kind == Kind::text; });
  if (by_name && (placeholders.doubts & doubt::names) != 0)
    refuse("the names of a vector depend on the point");
  const Value result = fold(function, arguments);
  // A placeholder may have become a string, or the code of a factor may pass for one.
  Placeholders others(*this, 1);
  if (placeholders.mixed &&
      !only_placeholders_differ(result, fold(function, arguments_with(others))))
    refuse("it mixes numbers that depend on the point with other things");
  return known ? result : placeholders.restore(result);
}

Value Folding::ask(const Value& function, Arguments arguments) {
  const std::string& name = host_.describe(function, "").name;
  const bool ignores_length = name.rfind("is.", 0) == 0 || name == "dim";
  if (arguments.values.at(0)->kind == Kind::subset && ignores_length)
    arguments.values[0] = Value(arguments.values[0]->items[0]);
  const unsigned doubts = all_doubts(arguments.values[0]);
  const bool about_names =
      name.find("names") != std::string::npos ||
      (arguments.values[0]->size() == 1 && arguments.values[0]->kind != Kind::list);
  const bool about_type =
      is_among(name, {"is.numeric", "is.double", "is.logical", "is.integer", "is.vector", "class"});
  const bool about_length = name == "seq_along" || name == "lengths" || name == "is.null";
  if (!about_length && (((doubts & doubt::names) != 0 && about_names) ||
                        ((doubts & doubt::type) != 0 && about_type))) {
    refuse("the answer of " + name + "() depends on the point");
  }
  arguments.values[0] = stand_in(arguments.values[0]);
  return fold(function, arguments);
}

}  // namespace simcarlo::target
