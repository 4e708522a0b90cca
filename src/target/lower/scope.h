#pragma once

#include <map>

#include "core/scoped.h"
#include "target/lower/value.h"

// R's variables and frames, as the compiler follows them.
namespace simcarlo::target {

struct Binding {
  std::string name;
  Value value;
  // Its slots are overwritten in place, so every read must copy.
  bool array = false;
  // An argument that was not supplied; `value` is then its default expression, or Kind::missing.
  bool pending = false;
  bool defaulted = false;
};

// One way of reaching a point where paths meet.
struct Edge {
  std::size_t block;
  std::vector<Binding> bindings;
  Value value;
};
using Edges = std::vector<Edge>;

struct LoopExits {
  Edges breaks;
  Edges nexts;
};

// For each statement `v <- c(v, e)` whose vector has been given room, the element to assign
// instead.
using Appends = std::map<const Object*, Value>;

struct Frame {
  std::vector<Binding> bindings;
  std::shared_ptr<Frame> parent;
  // Where the search goes on when there is no parent.
  Value environment;
  Value formals;
  Value body;
  // The package whose code this is, if any.
  std::string package;
  Appends appends;
  Edges* returns = nullptr;
  LoopExits* loop = nullptr;
  std::size_t loop_depth = 0;
  // R evaluates arguments lazily and the compiler eagerly, so they must have no effects.
  bool in_argument = false;
  bool captured = false;
  bool internal = false;

  Binding* find(std::string_view name);
  void bind(const std::string& name, Value value, bool array = false);
  // Refuses `what` inside an argument.
  void check_effect(const char* what) const;
};

// A symbol, or a string that stands for one.
bool is_name(const Value& code);
// A call of `name` with this many arguments, none of them named.
bool is_call_to(const Object& code, std::string_view name, std::size_t arguments);
bool is_assignment(const Object& code);

// The names that some code assigns, and whether any assignment is to an element.
using Assigned = std::map<std::string, bool>;
Assigned assigned_in(const Value& code);
bool mentions(const Value& code, const Assigned& names);

// A new frame's variables: each argument under the parameter that R would match it to.
std::vector<Binding> bind_arguments(const Object& formals, const Arguments& arguments);

}  // namespace simcarlo::target
