#pragma once

#include "dynamic/interpreter.h"

// The kinds of node that the translator makes.
namespace simcarlo::dynamic::nodes {

using Nodes = std::vector<NodePointer>;

// A variable, `depth` frames out.
struct Place {
  std::size_t depth = 0;
  std::size_t slot = 0;
};

inline const Value& frame_at(const Value& frame, std::size_t depth) {
  const Value* owner = &frame;
  for (; depth > 0; --depth) owner = owner->items();
  return *owner;
}

inline Value& variable_at(const Value& frame, Place place) {
  return frame_at(frame, place.depth).items()[place.slot];
}

// When an argument of one of the user's functions is evaluated.
struct Timing {
  enum class When : std::uint8_t {
    // A constant or a function.
    at_call,
    // A variable that never changes: at the call, if it has its value by then.
    if_known,
    // A variable that cannot change during the call: the same, if it is read by then or never.
    if_brief,
    // Code with no effect: at the call, if its variables have their values and the function starts
    // by reading it.
    if_needed,
    at_use,
  };
  When when = When::at_call;
  std::vector<Place> reads;
  // Its position in Program::promised.
  std::size_t code = 0;
  // It is one of the caller's own formals, which may be missing.
  bool is_formal = false;
  bool has_default = false;
};

// A call's arguments. An argument named `...` is the list that a frame holds for those.
struct Arguments {
  Nodes values;
  std::vector<Name> names;
  // Any argument beyond these is evaluated at the call.
  std::vector<Timing> timings;
  // Evaluate the first last, since it takes the value out of its variable.
  bool replaces = false;
  // The user's call, or null.
  void* site = nullptr;
};

// The value of argument i, or a promise of it.
Value pass(Interpreter& in, const Value& frame, const Arguments& given, std::size_t i,
           bool is_needed = false, bool may_outlive = true);
// Lays out the arguments in `values`, as promises where the function takes those.
void bind(Interpreter& in, const Value& frame, const Arguments& given, const Function& function,
          const Match& match, Value* values);
// A use of a variable that <<- or an argument assigns, which bind() needs to know of.
NodePointer shared_access(Name name, bool writes, NodePointer access);

NodePointer constant(Program& program, const Value& value);
// Null for any other node.
const Value* constant_of(const Program& program, const Node& node);
// `otherwise` is evaluated in the variable's own frame, if it has no value there.
NodePointer variable(Place place, NodePointer otherwise);
// Evaluates a default at its first use, and keeps it in `slot`. The slot of the `formal` may be 0.
NodePointer default_value(std::size_t formal, std::size_t slot, const NodePointer* code);
// The first of these whose value is a function, or else the last.
NodePointer first_function(Nodes candidates);
NodePointer is_missing(Place place);
NodePointer closure(const Value& function);
// An error of R's, or with `refuses` a Refusal.
NodePointer failure(std::string message, bool refuses = false);

NodePointer assign(Place place, NodePointer value);
// Moves the value out of a variable, or out of its `member`, so that it can be changed in place.
NodePointer take(Place place, NodePointer otherwise, Name member = word::empty);
// `general` does the same for values that are not plain. It finds the operands from slot `spare`.
NodePointer assign_element(std::size_t slot, NodePointer value, Nodes indices, std::size_t spare,
                           NodePointer general);
NodePointer append(std::size_t slot, NodePointer value, std::size_t spare, NodePointer general);

NodePointer block(Nodes statements);
NodePointer branch(NodePointer condition, NodePointer yes, NodePointer no);
NodePointer short_circuit(bool is_and, NodePointer left, NodePointer right);
// An arm that is null falls through.
NodePointer choice(NodePointer selector, Nodes arms, std::vector<Name> labels);
// ifelse(), which evaluates only the arms that it uses. `general` finds the parts from `spare`.
NodePointer selection(Nodes parts, std::size_t spare, NodePointer general);
// tryCatch() for errors or, without a handler, suppressWarnings().
NodePointer guard(NodePointer code, NodePointer handler);
// `condition` may be null.
NodePointer while_loop(NodePointer condition, NodePointer body);
// Over `from`, or over from:to if there is a `to`.
NodePointer for_loop(std::size_t slot, NodePointer from, NodePointer to, NodePointer body);
NodePointer leave_loop(bool for_good);
NodePointer leave_function(NodePointer value);

NodePointer call(const Program& program, const Value& function, Arguments arguments);
NodePointer indirect_call(NodePointer function, Arguments arguments);

}  // namespace simcarlo::dynamic::nodes
