// Functions that only move numbers about, such as c(), rep(), t() and indexing, are run by R itself
// on tickets that stand for the numbers. The tickets in the result say where each number went, so
// names, dimensions and every odd case come out exactly as in R.

#include <algorithm>
#include <cmath>

#include "target/lower/lowering.h"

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

// Tickets count from 1, which leaves 0 and NA to mean themselves, as in diag() and x[99].
class Lowering::Tickets {
 public:
  explicit Tickets(Lowering& lowering) : lowering_(lowering) {}

  Value issue(const Value& value) {
    check_shape_known(value);
    if (value->kind == Kind::null || value->kind == Kind::missing) return value;
    if (value->kind != Kind::list && !value->is_plain_number())
      refuse("it mixes numbers that depend on the point with other things");
    if (value->kind == Kind::list && value->has_class())
      refuse("it puts values that depend on the point into an object of class " +
             value->strings("class")[0]);
    doubts |= value->doubts;
    Value result = make_value(value->kind == Kind::logical ? Kind::integer : value->kind);
    result->attributes = value->attributes;
    for (const Value& item : value->items) result->items.push_back(issue(item));
    if (!value->is_number()) return result;
    for (const Slot slot : lowering_.slots_of(value)) {
      slots_.push_back(slot);
      logical_.push_back(value->kind == Kind::logical);
      result->numbers.push_back(static_cast<double>(slots_.size()));
    }
    any_integer_ = any_integer_ || value->kind == Kind::integer;
    lowering_.spend(value->size() / 8);
    return result;
  }

  Value redeem(const Value& tickets) {
    if (tickets->kind == Kind::null) return tickets;
    if (tickets->kind != Kind::list && !tickets->is_plain_number())
      refuse("it turns numbers that depend on the point into something else");
    Value result = tickets->kind == Kind::list ? make_value(Kind::list) : redeem_numbers(*tickets);
    for (const Value& item : tickets->items) result->items.push_back(redeem(item));
    result->attributes = tickets->attributes;
    return result;
  }

  unsigned doubts = 0;

 private:
  Value redeem_numbers(const Object& tickets) {
    Slots slots;
    bool all_logical = tickets.kind == Kind::integer;
    for (const double ticket : tickets.numbers) {
      const bool issued = ticket >= 1;
      slots.push_back(issued ? slots_.at(static_cast<std::size_t>(ticket) - 1)
                             : lowering_.builder_.constant(ticket)[0]);
      all_logical =
          all_logical && (issued ? logical_[static_cast<std::size_t>(ticket) - 1] : !any_integer_);
    }
    Value result =
        lowering_.from_slots(all_logical ? Kind::logical : tickets.kind, std::move(slots));
    // Tickets cannot show whether R turned these logicals into integers on the way.
    result->doubts = doubts | (all_logical && any_integer_ ? doubt::type : 0);
    return result;
  }

  Lowering& lowering_;
  Slots slots_;
  std::vector<bool> logical_;
  bool any_integer_ = false;
};

// Calls function(payload[1], controls..., the rest of the payload...).
Value Lowering::rearrange(const Value& function, const Arguments& payload,
                          const Arguments& controls) {
  const bool known = std::all_of(payload.values.begin(), payload.values.end(), is_known);
  Tickets tickets(*this);
  Arguments arguments;
  for (std::size_t i = 0; i < payload.size(); ++i) {
    arguments.add(known ? payload.values[i] : tickets.issue(payload.values[i]), payload.names[i]);
    for (std::size_t k = 0; i == 0 && k < controls.size(); ++k)
      arguments.add(controls.values[k], controls.names[k]);
  }
  const bool by_name = std::any_of(controls.values.begin(), controls.values.end(),
                                   [](const Value& x) { return x->kind == Kind::text; });
  if (by_name && (tickets.doubts & doubt::names) != 0)
    refuse("the names of a vector depend on the point");
  const Value result = fold(function, arguments);
  return known ? result : tickets.redeem(result);
}

// .rearrange(function, list(payload), ...)
Value Lowering::native_rearrange(const Arguments& arguments) {
  const Object& list = *arguments.values.at(1);
  Arguments payload{list.items, list.strings("names")};
  payload.names.resize(list.size());
  return rearrange(arguments.values[0], payload, arguments.from(2));
}

// .ask(function, x, ...): a question about the type or shape of x.
Value Lowering::native_ask(const Arguments& arguments) {
  const Value& function = arguments.values.at(0);
  const std::string& name = host_.describe(function, "").name;
  const unsigned doubts = all_doubts(arguments.values.at(1));
  const bool about_names =
      name.find("names") != std::string::npos || arguments.values[1]->size() == 1;
  const bool about_type = name == "is.numeric" || name == "is.double" || name == "is.logical" ||
                          name == "is.integer" || name == "is.vector";
  const bool about_length = name == "seq_along" || name == "lengths" || name == "is.null";
  if (!about_length && (((doubts & doubt::names) != 0 && about_names) ||
                        ((doubts & doubt::type) != 0 && about_type))) {
    refuse("the answer of " + name + "() depends on the point");
  }
  Arguments asked = arguments.from(1);
  asked.values[0] = stand_in(asked.values[0]);
  return fold(function, asked);
}

}  // namespace simcarlo::target
