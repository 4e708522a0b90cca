// Variables and control flow.

#include "dynamic/nodes.h"

#include "dynamic/library.h"

namespace simcarlo::dynamic::nodes {
namespace {

using Jump = Interpreter::Jump;

struct Constant final : Node {
  std::size_t number = 0;
  Value evaluate(Interpreter& in, const Value& /*frame*/) const override {
    return element.is(Type::unbound) ? (*in.constants)[number] : element;
  }
};

bool is_true(Interpreter& in, const Value& condition) {
  if (condition.is_scalar() && !std::isnan(condition.number())) return condition.number() != 0;
  if (condition.is_number() && condition.size() == 1 && !std::isnan(condition[0]))
    return condition[0] != 0;
  return in.ask("if", {condition, logical(true), logical(false)})[0] != 0;
}

// Whether the loop goes on.
bool take_turn(const Node& body, Interpreter& in, const Value& frame, Value& result) {
  in.tick();
  Value last = body.evaluate(in, frame);
  if (in.jump == Jump::none) return true;
  if (in.jump == Jump::leave_function) {
    result = std::move(last);
    return false;
  }
  return std::exchange(in.jump, Jump::none) == Jump::next;
}

}  // namespace

NodePointer constant(Program& program, const Value& value) {
  auto node = std::make_unique<Constant>();
  if (value.is_boxed() || value.is(Type::unbound)) {
    node->number = program.constants.size();
    program.constants.push_back(value);
  } else {
    node->element = value;
  }
  return node;
}

const Value* constant_of(const Program& program, const Node& node) {
  const auto* known = dynamic_cast<const Constant*>(&node);
  if (known == nullptr) return nullptr;
  return node.element.is(Type::unbound) ? &program.constants[known->number] : &node.element;
}

NodePointer variable(Place place, NodePointer otherwise) {
  auto node = node_of([place, other = std::move(otherwise)](Interpreter& in, const Value& frame) {
    const Value& owner = frame_at(frame, place.depth);
    Value& value = owner.items()[place.slot];
    if (value.is_given()) return value;
    if (value.is(Type::promise)) return in.force(value);
    return other ? evaluate(*other, in, owner) : value;
  });
  if (place.depth == 0) node->local = place.slot;
  return node;
}

NodePointer default_value(std::size_t formal, std::size_t slot, const NodePointer* code) {
  return node_of([=](Interpreter& in, const Value& frame) {
    if (is_handed_on(frame.items()[formal])) in.give_up("it hands on a missing argument");
    Value& kept = frame.items()[slot];
    if (kept.is(Type::missing)) in.fail("promise already under evaluation");
    if (kept.is_given()) return kept;
    Value value;
    {
      const Scoped under_way(kept, Value(Type::missing, 0));
      value = evaluate(**code, in, frame);
    }
    return kept = value;
  });
}

NodePointer first_function(Nodes candidates) {
  return node_of([all = std::move(candidates)](Interpreter& in, const Value& frame) {
    Value found;
    for (const NodePointer& candidate : all) {
      found = evaluate(*candidate, in, frame);
      if (found.is_callable() || found.is(Type::foreign)) break;
    }
    return found;
  });
}

NodePointer is_missing(Place place) {
  return node_of([=](Interpreter&, const Value& frame) {
    return logical(variable_at(frame, place).is(Type::missing));
  });
}

NodePointer closure(const Value& function) {
  return node_of([=](Interpreter&, const Value& frame) {
    Value made = Value::make(Type::closure, 2);
    made.items()[0] = function;
    made.items()[1] = frame;
    return made;
  });
}

NodePointer failure(std::string message, bool refuses) {
  return node_of([why = std::move(message), refuses](Interpreter& in, const Value&) -> Value {
    if (refuses) in.give_up(why);
    in.fail(why);
  });
}

NodePointer assign(Place place, NodePointer value) {
  return node_of([place, code = std::move(value)](Interpreter& in, const Value& frame) {
    Value result = evaluate(*code, in, frame);
    if (in.jump == Jump::none) variable_at(frame, place) = result;
    return result;
  });
}

NodePointer take(Place place, NodePointer otherwise, Name member) {
  return node_of([=, other = std::move(otherwise)](Interpreter& in, const Value& frame) {
    Value& held = variable_at(frame, place);
    // A variable must keep its value through an error that is caught.
    if (in.catches && in.session != nullptr)
      return held.is_given() && member == word::empty ? held : evaluate(*other, in, frame);
    if (member == word::empty)
      return held.is_given() ? std::move(held) : evaluate(*other, in, frame);
    if (held.is(Type::list) && held.references() == 1 && held.class_bit() == classes::none) {
      const Value& names = held.names();
      const double* found = std::find(names.begin(), names.end(), member);
      if (found != names.end()) return std::move(held.items()[found - names.begin()]);
    }
    return evaluate(*other, in, frame);
  });
}

NodePointer assign_element(std::size_t slot, NodePointer value, Nodes indices, std::size_t spare,
                           NodePointer general) {
  return node_of([=, code = std::move(value), at = std::move(indices), slow = std::move(general)](
                     Interpreter& in, const Value& frame) {
    Value result = evaluate(*code, in, frame);
    if (in.jump != Jump::none) return result;
    Value* variables = frame.items();
    Value& x = variables[slot];
    if (x.is(Type::promise)) in.force(x);
    Value row = evaluate(*at[0], in, frame);
    Value column = at.size() > 1 ? evaluate(*at[1], in, frame) : Value();
    if (result.is_scalar() && x.is_number() && x.type() >= result.type() && x.references() == 1 &&
        x.class_bit() == classes::none) {
      const std::size_t i = at.size() > 1 ? plain_position(x, row, column) : plain_position(x, row);
      if (i != nowhere) {
        x.data()[i] = result.number();
        return result;
      }
    }
    variables[spare] = result;
    variables[spare + 1] = std::move(row);
    variables[spare + 2] = std::move(column);
    slow->evaluate(in, frame);
    return result;
  });
}

NodePointer append(std::size_t slot, NodePointer value, std::size_t spare, NodePointer general) {
  return node_of(
      [=, code = std::move(value), slow = std::move(general)](Interpreter& in, const Value& frame) {
        Value& x = frame.items()[slot];
        if (x.is(Type::promise)) in.force(x);
        Value more = evaluate(*code, in, frame);
        const bool fits = x.is_number() ? more.is_number() && more.type() <= x.type()
                                        : x.is(Type::text) && more.is(Type::text);
        const std::size_t before = x.size();
        if (!fits || x.has_attributes() || more.has_attributes() ||
            before + more.size() > longest_vector) {
          frame.items()[spare] = std::move(more);
          return slow->evaluate(in, frame);
        }
        x.extend(before + more.size());
        std::copy(more.begin(), more.end(), x.data() + before);
        return x;
      });
}

NodePointer block(Nodes statements) {
  if (statements.size() == 1) return std::move(statements[0]);
  return node_of([all = std::move(statements)](Interpreter& in, const Value& frame) {
    for (std::size_t i = 0; i + 1 < all.size(); ++i) {
      Value result = all[i]->evaluate(in, frame);
      if (in.jump != Jump::none) return result;
    }
    return all.empty() ? Value() : evaluate(*all.back(), in, frame);
  });
}

NodePointer branch(NodePointer condition, NodePointer yes, NodePointer no) {
  return node_of([test = std::move(condition), first = std::move(yes), second = std::move(no)](
                     Interpreter& in, const Value& frame) {
    const bool holds = is_true(in, evaluate(*test, in, frame));
    return evaluate(holds ? *first : *second, in, frame);
  });
}

NodePointer short_circuit(bool is_and, NodePointer left, NodePointer right) {
  return node_of([is_and, first = std::move(left), second = std::move(right)](Interpreter& in,
                                                                              const Value& frame) {
    bool unknown = false;
    for (const Node* side : {first.get(), second.get()}) {
      Value x = evaluate(*side, in, frame);
      if (in.jump != Jump::none) return x;
      if (!x.is_number() || x.size() != 1) x = in.ask("&&", {x, logical(true)});
      unknown = unknown || std::isnan(x[0]);
      if (!std::isnan(x[0]) && (x[0] != 0) != is_and) return logical(!is_and);
    }
    return unknown ? Value(Type::logical, not_available()) : logical(is_and);
  });
}

NodePointer choice(NodePointer selector, Nodes arms, std::vector<Name> labels) {
  return node_of([code = std::move(selector), all = std::move(arms), names = std::move(labels)](
                     Interpreter& in, const Value& frame) {
    const Value x = evaluate(*code, in, frame);
    if (!x.is_atomic() || x.size() != 1) in.fail("EXPR must be a length 1 vector");
    std::size_t k = all.size();
    if (x.is(Type::text)) {
      auto found = std::find(names.begin(), names.end(), x[0]);
      if (found == names.end()) found = std::find(names.begin(), names.end(), word::empty);
      k = found - names.begin();
      while (k < all.size() && !all[k]) ++k;
    } else if (x[0] >= 1 && x[0] < static_cast<double>(all.size() + 1)) {
      k = static_cast<std::size_t>(x[0]) - 1;
      if (!all[k]) in.fail("empty alternative in numeric switch");
    }
    return k < all.size() ? evaluate(*all[k], in, frame) : Value();
  });
}

NodePointer selection(Nodes parts, std::size_t spare, NodePointer general) {
  return node_of([spare, all = std::move(parts), slow = std::move(general)](Interpreter& in,
                                                                            const Value& frame) {
    std::array<Value, 3> values = {evaluate(*all[0], in, frame), {}, {}};
    const Value& test = values[0];
    for (const std::size_t k : {1, 2}) {
      const auto takes = [=](double x) { return k == 1 ? std::abs(x) > 0 : x == 0; };
      if (test.is_number() && std::none_of(test.begin(), test.end(), takes)) continue;
      values[k] = evaluate(*all[k], in, frame);
      if (test.is_scalar() && values[k].is_atomic() && !values[k].is_boxed()) return values[k];
    }
    std::move(values.begin(), values.end(), frame.items() + spare);
    return slow->evaluate(in, frame);
  });
}

NodePointer guard(NodePointer code, NodePointer handler) {
  return node_of(
      [body = std::move(code), mend = std::move(handler)](Interpreter& in, const Value& frame) {
        try {
          const Scoped guarded(mend ? in.catches : in.muffles, true);
          return evaluate(*body, in, frame);
        } catch (const Caught& caught) {
          if (!mend) throw;
          return in.call(evaluate(*mend, in, frame), {caught.condition}, {word::empty});
        }
      });
}

NodePointer while_loop(NodePointer condition, NodePointer body) {
  return node_of(
      [test = std::move(condition), turn = std::move(body)](Interpreter& in, const Value& frame) {
        Value result;
        while (!test || is_true(in, evaluate(*test, in, frame))) {
          if (!take_turn(*turn, in, frame, result)) break;
        }
        return result;
      });
}

NodePointer for_loop(std::size_t slot, NodePointer from, NodePointer to, NodePointer body) {
  return node_of([slot, first = std::move(from), last = std::move(to), turn = std::move(body)](
                     Interpreter& in, const Value& frame) {
    Value result;
    Value& counter = frame.items()[slot];
    Value all = evaluate(*first, in, frame);
    if (last) {
      const Value end = evaluate(*last, in, frame);
      if (const std::optional<Span> span = span_of(all, end)) {
        for (std::size_t i = 0; i < span->size; ++i) {
          counter = {span->type, span->at(i)};
          if (!take_turn(*turn, in, frame, result)) break;
        }
        return result;
      }
      all = in.ask(":", {all, end});
    }
    if (all.class_bit() == classes::factor) all = in.ask("as.character", {all});
    require(all.attribute(word::partial).is(Type::null));
    if (!all.is_vector()) in.fail("invalid for() loop sequence");
    counter = {};
    for (std::size_t i = 0; i < all.size(); ++i) {
      counter = all.element(i);
      if (!take_turn(*turn, in, frame, result)) break;
    }
    return result;
  });
}

NodePointer leave_loop(bool for_good) {
  return node_of([=](Interpreter& in, const Value&) {
    in.jump = for_good ? Jump::leave_loop : Jump::next;
    return Value();
  });
}

NodePointer leave_function(NodePointer value) {
  return node_of([code = std::move(value)](Interpreter& in, const Value& frame) {
    Value result = evaluate(*code, in, frame);
    in.jump = Jump::leave_function;
    return result;
  });
}

}  // namespace simcarlo::dynamic::nodes
