#pragma once

#include <map>
#include <set>

#include "dynamic/interpreter.h"
#include "dynamic/nodes.h"

namespace simcarlo::dynamic {

// Turns R's syntax into nodes. Variables become slots, functions are found, and work on data is
// done at once. translator.cpp has names and calls, arguments.cpp their arguments, and syntax.cpp
// the rest.
class Translator {
 public:
  Translator(Program& program, Session& session);

  NodePointer entry(const Value& function, const Value& data, bool has_input);
  // Whether any function was met that puts strings in order.
  bool may_sort() const;

  static const std::vector<std::string>& syntax_names();

 private:
  struct Variable {
    std::size_t slot = 0;
    std::size_t assignments = 0;
    bool is_formal = false;
    bool holds_literal = false;
    // It is assigned by <<-, or inside an argument, and so may change in the midst of any call.
    bool is_shared = false;
    // A formal's default, and the slot that keeps its value.
    const NodePointer* default_code = nullptr;
    std::size_t default_slot = 0;
    std::optional<Value> constant;
  };

  struct Scope {
    Scope* parent = nullptr;
    void* environment = nullptr;
    bool internal = false;
    std::map<Name, Variable> variables;
    // Those that certainly have a value by now.
    std::set<Name> assigned;
    std::size_t size = 1;
    std::size_t loops = 0;
    // Branches, loops and operands around the code in hand.
    std::size_t conditions = 0;
    // Counts the uses of shared variables, and the calls that might make some or that might print.
    std::size_t effects = 0;
    // Whether the code in hand might not be reached.
    bool has_branched = false;
    // Null outside any function.
    Function* function = nullptr;
    // Takes the variables that the argument in hand reads.
    std::vector<nodes::Place>* reads = nullptr;
  };

  // What is known of the function that gets some arguments.
  enum class Receiver : std::uint8_t { any, library, tests_missing };
  // What reading a formal does if it has neither a value nor a default.
  enum class IfMissing : std::uint8_t { fail, refuse, pass };

  // What a name stands for, when it is called.
  struct Meaning {
    Value function;
    // If there is no function, one of these says what there is.
    std::string syntax;
    std::string macro;
    std::string problem;
  };

  [[noreturn]] void refuse(std::string reason) const;
  const std::string& spelling(Name name) const { return program_.strings[name]; }
  bool is_call_of(const Code& code, std::string_view name) const;
  NodePointer constant(const Value& value) { return nodes::constant(program_, value); }

  // A statement may leave its loop or function. An operand may not.
  NodePointer statement(const Code& code);
  NodePointer operand(const Code& code);
  // Code that may not run, whose assignments are therefore uncertain.
  NodePointer conditional(const Code& code);
  NodePointer read(Name name, Scope* from, IfMissing if_missing = IfMissing::fail);
  NodePointer read_local(Name name, Scope& owner, std::size_t depth, IfMissing if_missing);
  NodePointer read_global(Name name, const Scope& from);
  Value resolved(const Value& value, Name called);

  Meaning meaning_of(Name name);
  Meaning meaning_of(const Value& function, Name called);
  Meaning library_meaning(const std::string& name);
  Value add_function();
  Function& function_at(const Value& function);
  void define(Function& function, const Code& formals, const Code& body, Scope scope,
              const std::map<Name, Value>& known = {});
  void find_assignments(const Code& code, Scope& scope, bool nested, bool in_argument);

  NodePointer call(const Code& code);
  NodePointer indirect_call(NodePointer function, nodes::Arguments arguments);
  NodePointer call_named(Name name, nodes::Arguments arguments);
  NodePointer call_meant(const Meaning& meaning, nodes::Arguments arguments);
  bool is_local_function(Name name) const;
  bool is_variable(Name name) const;
  void mention(double name);

  nodes::Arguments arguments_of(const Code& code, std::size_t first,
                                Receiver receiver = Receiver::library);
  NodePointer argument(const Code& code, Receiver receiver);
  NodePointer deferred(const Code& code, nodes::Timing& timing);
  NodePointer dots();
  void add_choices(const Code& formal, nodes::Arguments& arguments);
  void label_by_symbols(std::string_view function, const Code& code, nodes::Arguments& arguments);
  void note_function_names(const nodes::Arguments& arguments);

  NodePointer syntax(const std::string& name, const Code& code);
  NodePointer block(const Code& code);
  NodePointer branch(const Code& code);
  NodePointer loop(const std::string& name, const Code& code);
  NodePointer choice(const Code& code);
  NodePointer selection(const Code& code, const Meaning& meaning);
  NodePointer member(const Code& code);
  NodePointer literal(const Code& code);
  NodePointer assignment(const Code& code, bool outer);
  NodePointer replacement(const Code& target, NodePointer value, nodes::Place place);
  bool mentions_local(Name name) const;
  bool is_call_of_indexing(const Code& code) const;
  NodePointer short_assignment(const Code& target, const Code& value, std::size_t slot);
  bool means_native(const Code& code, std::string_view name);
  Name variable_in(const Code& target) const;

  Program& program_;
  Session& session_;
  Interpreter folder_;
  Scope* scope_ = nullptr;
  void* culprit_ = nullptr;
  // The call that a macro has rewritten.
  void* expansion_of_ = nullptr;
  bool may_jump_ = true;
  std::size_t nesting_ = 0;
  std::map<std::pair<void*, Name>, Meaning> by_name_;
  std::map<std::pair<void*, Name>, std::optional<Value>> globals_;
  std::map<double, Meaning> by_object_;
  std::map<std::string, Value> natives_;
};

// Makes a few runs, to find the program's form. Throws a Refusal if most of them need R.
void try_out(Program& program, Interpreter& in, const Value& input);

}  // namespace simcarlo::dynamic
