// The table of native functions, and the steps of a translation.

#include "dynamic/library.h"
#include "dynamic/translator.h"

namespace simcarlo::dynamic {
namespace {

const std::unordered_map<std::string_view, Native>& native_table() {
  static const auto table = [] {
    Natives all;
    for (const auto add :
         {add_arithmetic, add_attributes, add_building, add_design, add_draws, add_frame_building,
          add_frames, add_patterns, add_functionals, add_indexing, add_matching, add_minima,
          add_sorting, add_statistics, add_summaries, add_text}) {
      add(all);
    }
    std::unordered_map<std::string_view, Native> by_name;
    for (const Native& native : all) by_name.emplace(native.name, native);
    return by_name;
  }();
  return table;
}

void collate(Program& program, Session& session, Interpreter& in) {
  Value all = Value::make(Type::text, program.strings.size());
  for (std::size_t i = 0; i < all.size(); ++i) all.data()[i] = static_cast<double>(i);
  const Scoped<Caller*> attached(in.session, &session);
  const Value ranks = in.ask("collation_ranks", {all});
  program.collation.assign(ranks.begin(), ranks.end());
}

}  // namespace

bool make_native(Function& function, const std::string& name, Strings& strings) {
  const bool is_twin = name.rfind("mc_r", 0) == 0 && family_drawn_by(name.substr(3)) != nullptr;
  const auto found = native_table().find(is_twin ? std::string_view(name).substr(3) : name);
  function.op = target::find_op(name);
  if (found != native_table().end()) {
    function.native = &found->second;
  } else if (function.op != nullptr && function.op->has(target::trait::in_base)) {
    function.native = &operation_native(function.op->arity);
  } else {
    return false;
  }
  function.name = name;
  function.family = family_drawn_by(function.native->name);
  function.in_library = name != "lapply" && name != "do.call" && name != "match.fun" &&
                        name != ".as_function" && name != ".refuse" && name != ".brent_minimum" &&
                        name != ".nelder_mead" && name != ".variable_metric";
  function.pure = function.in_library && function.family == nullptr && name != "sample" &&
                  name != "sample.int" && name != "rmultinom" && name != ".array_op" &&
                  name != ".mentions" && name != ".muffled";
  for (std::string_view rest = function.native->formals; !rest.empty();) {
    const std::string_view formal = rest.substr(0, rest.find(' '));
    rest.remove_prefix(std::min(rest.size(), formal.size() + 1));
    if (formal == "...") {
      function.dots = function.formals.size();
    } else {
      function.formals.push_back(strings.intern(formal));
    }
  }
  return true;
}

std::vector<std::string> native_names() {
  std::vector<std::string> names = Translator::syntax_names();
  for (const auto& entry : native_table()) names.emplace_back(entry.first);
  for (const target::Op& op : target::all_ops()) {
    if (op.has(target::trait::in_base)) names.emplace_back(op.name);
  }
  return names;
}

void translate(Program& program, Session& session, const Value& function, const Value& data,
               const std::optional<Value>& input) {
  Translator translator(program, session);
  program.entry = translator.entry(function, data, input.has_value());
  Interpreter in(program, Interpreter::InPlace{});
  // A trial may stop at sorting strings of its own making, which the real runs will make too.
  for (int tries_left = 2;; --tries_left) {
    if (translator.may_sort()) collate(program, session, in);
    try {
      return try_out(program, in, input.value_or(Value()));
    } catch (const Refusal&) {
      if (tries_left == 0 || !translator.may_sort() ||
          program.collation.size() == program.strings.size()) {
        throw;
      }
      in.work = 0;
    }
  }
}

}  // namespace simcarlo::dynamic
