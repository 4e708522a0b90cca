#pragma once

#include <map>
#include <optional>

#include "target/graph/builder.h"
#include "target/lower/compile.h"

// Lowering runs the function once, as R would, on values whose numbers may be unknown. Work on
// known values happens now; the rest becomes nodes of a graph.
namespace simcarlo::target {

namespace limit {
constexpr std::size_t nesting = 400;
constexpr std::size_t calls = 50;
constexpr std::size_t unrolled_turns = 5000;
// Work counts expressions evaluated and, more lightly, numbers handled.
constexpr std::size_t unrolled_work = 500'000;
constexpr std::size_t work = 4'000'000;
constexpr std::size_t nodes = 250'000;
constexpr std::size_t attempts = 100;
}  // namespace limit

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

// The names that some code assigns, and whether any assignment is to an element.
using Assigned = std::map<std::string, bool>;

struct Frame {
  std::vector<Binding> bindings;
  std::shared_ptr<Frame> parent;
  // Where the search goes on when there is no parent.
  Value environment;
  Value body;
  Edges* returns = nullptr;
  LoopExits* loop = nullptr;
  std::size_t loop_depth = 0;
  // R evaluates arguments lazily and the compiler eagerly, so they must have no effects.
  bool in_argument = false;
  bool captured = false;
  bool internal = false;

  Binding* find(std::string_view name);
  void bind(const std::string& name, Value value, bool array = false);
};

// What earlier attempts found out about a loop.
struct LoopPlan {
  enum { unroll_if_short, roll, must_unroll } choice = unroll_if_short;
  std::string why_not_rolled;
  // The form that each carried variable needs.
  std::map<std::string, Value> forms;
};
using Plans = std::map<std::uint64_t, LoopPlan>;

// A plan has changed, and lowering must begin again.
struct Restart {};
// Control does not come back from an expression whose value was needed.
struct DeadEnd {};

// Sets a variable until the end of the scope.
template <class T>
class Scoped {
 public:
  Scoped(T& variable, T value)
      : variable_(variable), saved_(std::exchange(variable, std::move(value))) {}
  ~Scoped() { variable_ = std::move(saved_); }
  Scoped(const Scoped&) = delete;
  Scoped& operator=(const Scoped&) = delete;

 private:
  T& variable_;
  T saved_;
};

[[noreturn]] void refuse(std::string reason);
Assigned assigned_in(const Value& code);
Value stand_in(const Value& value);

class Lowering {
 public:
  Lowering(Host& host, const Request& request, std::shared_ptr<Constants> constants, Plans& plans,
           Value& culprit);
  ~Lowering();
  Lowering(const Lowering&) = delete;
  Lowering& operator=(const Lowering&) = delete;

  // Returns the function's result, whose numbers are the graph's outputs.
  Value run();
  Graph& graph() { return builder_.graph(); }

  // A form gets its call unevaluated. A native gets its arguments, and returns null to pass.
  using Form = Value (Lowering::*)(const Object& call);
  using Native = Value (Lowering::*)(const Arguments& arguments);
  static const std::map<std::string_view, Form>& forms();
  static const std::map<std::string_view, Native>& natives();

 private:
  // expressions.cpp. evaluate() and statement() give null where control does not come back.
  Value evaluate(const Value& code);
  Value statement(const Value& code);
  Value operand(const Value& code);
  Value variable(const std::string& name);
  Value find_variable(const std::string& name);
  Value read(const std::shared_ptr<Frame>& owner, const std::string& name);
  Value force_default(const std::shared_ptr<Frame>& owner, const std::string& name);
  Value find_function(const std::string& name, const std::shared_ptr<Frame>& from);
  void spend(std::size_t work);
  void check_effect(const char* what) const;
  void assign(const Value& target, Value value);
  Value form_block(const Object& call);
  Value form_assign(const Object& call);
  Value form_function(const Object& call);
  Value form_namespace(const Object& call);
  Value form_missing(const Object& call);
  Value form_with(const Object& call);

  // calls.cpp
  Value evaluate_call(const Value& call);
  Arguments evaluate_arguments(const Object& call, std::size_t first, bool name_symbols = false);
  Value apply(const Value& function, const std::string& name, const Arguments& arguments);
  Value apply_base(const std::string& name, const Arguments& arguments);
  Value fold(const Value& function, const Arguments& arguments);
  Value inline_call(const Value& closure, bool internal, const Arguments& arguments);
  Value native_list(const Arguments& arguments);
  Value native_length(const Arguments& arguments);
  Value native_do_call(const Arguments& arguments);
  Value native_as_function(const Arguments& arguments);
  Value native_known(const Arguments& arguments);
  Value native_refuse(const Arguments& arguments);

  // branches.cpp
  Edge edge(Value value);
  Value meet(Edges edges);
  Value merge(const Edges& edges, const std::vector<Value>& values);
  std::vector<Binding> merge_bindings(const Edges& edges);
  void collect_slots(const Value& value, Slots& slots);
  Value with_slots(const Value& form, const Slot*& next);
  Value condition(const Value& code);
  template <class Yes, class No>
  Value choose(const Value& test, Yes yes, No no);
  Value short_circuit(const Object& call, bool is_and);
  Value form_if(const Object& call);
  Value form_and(const Object& call) { return short_circuit(call, true); }
  Value form_or(const Object& call) { return short_circuit(call, false); }
  Value form_switch(const Object& call);
  Value form_return(const Object& call);
  Value form_stop(const Object& call);

  // loops.cpp
  struct Loop;
  struct Home;
  Value form_for(const Object& call);
  Value form_while(const Object& call);
  Value form_repeat(const Object& call);
  Value form_break(const Object& call);
  Value form_next(const Object& call);
  Value sequence_of(const Value& code);
  Value lower_loop(const Loop& loop);
  bool run_body(const Loop& loop);
  void unroll(const Loop& loop, LoopPlan& plan);
  void roll(const Loop& loop, LoopPlan& plan);
  Value sequence_element(const Value& sequence, const Value& turn);
  void leave_unless(const Value& test);
  std::vector<Home> make_homes(const Loop& loop, LoopPlan& plan);
  void carry(const std::vector<Home>& homes, LoopPlan& plan, Slot first_home, Slot past_homes);
  Value make_span(const std::string& function, const Arguments& arguments);
  Value native_colon(const Arguments& arguments);
  Value native_seq_len(const Arguments& arguments);

  // arithmetic.cpp
  const Slots& slots_of(const Value& value);
  Value from_slots(Kind kind, Slots slots);
  Value copy_of(const Value& value);
  Value elementwise(const Op& op, std::vector<Value> operands, bool is_operator);
  Value compute(std::string_view op, std::vector<Value> operands);
  Value base_op(const Op& op, const Arguments& arguments);
  Value power(const Value& base, const Value& exponent);
  Value native_op(const Arguments& arguments);
  Value native_array_op(const Arguments& arguments);
  Value native_filled(const Arguments& arguments);
  Value native_cast(const Arguments& arguments);

  // indexing.cpp
  struct Selection;
  std::optional<Selection> select(const Value& subject, const Arguments& indices, bool element);
  std::vector<std::size_t> known_positions(const Value& subject, std::size_t k, std::size_t rank,
                                           const Value& index);
  Slots positions_of(const Selection& selection);
  Value mask_of(const Value& subject, const Arguments& indices);
  Value index(const Value& subject, const Arguments& indices, bool element, bool array = false);
  Value member(const Value& subject, const Value& name, bool partial);
  Value replace(const std::string& name, Binding& place, const Arguments& indices,
                const Value& value);
  bool replace_numbers(Binding& place, const Arguments& indices, const Value& value, bool element);
  Value form_index(const Object& call, bool element);
  Value form_subset(const Object& call) { return form_index(call, false); }
  Value form_element(const Object& call) { return form_index(call, true); }
  Value form_dollar(const Object& call);
  Value native_subset(const Arguments& arguments);
  Value native_element(const Arguments& arguments);

  // rearrange.cpp
  class Tickets;
  Value rearrange(const Value& function, const Arguments& payload, const Arguments& controls);
  Value native_rearrange(const Arguments& arguments);
  Value native_ask(const Arguments& arguments);

  Host& host_;
  const Request& request_;
  Plans& plans_;
  Value& culprit_;
  Builder builder_;
  std::shared_ptr<Frame> frame_;
  // The innermost frame of the user's own code.
  std::shared_ptr<Frame> user_frame_;
  // Closures and their frames point at each other; the destructor cuts these loose.
  std::vector<std::shared_ptr<Frame>> captured_;
  // The outermost loop that is being unrolled by choice.
  LoopPlan* unrolling_ = nullptr;
  std::size_t unrolling_since_ = 0;
  std::size_t nesting_ = 0;
  std::size_t calls_ = 0;
  std::size_t work_ = 0;
  std::size_t next_poll_ = 0;
  std::size_t draws_ = 0;
};

}  // namespace simcarlo::target
