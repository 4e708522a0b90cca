#include "target/tiles/terms.h"

#include <algorithm>
#include <utility>

#include "core/memory.h"
#include "core/numbers.h"

namespace simcarlo::target::tiles {

Design::Design(std::size_t rows, std::size_t column_count) : columns(column_count) {
  // Huge pages also make a matrix that outgrows the cache quicker to read.
  resize_to_fill(numbers, (rows + strip - 1) / strip * strip * columns);
}

Terms::Terms(std::size_t rows) : rows_(rows) { constant(1); }

bool Terms::is_constant(TermId id, double value) const {
  return terms_[id].kind == TermKind::constant && bits_of(terms_[id].value) == bits_of(value);
}

TermId Terms::add(Term term) {
  terms_.push_back(std::move(term));
  return static_cast<TermId>(terms_.size() - 1);
}

TermId Terms::constant(double value) {
  const auto [entry, added] = constants_.try_emplace(bits_of(value));
  if (added) {
    entry->second = add({});
    terms_.back().value = value;
  }
  return entry->second;
}

TermId Terms::column(AlignedNumbers numbers) {
  const auto same = [first = bits_of(numbers[0])](double x) { return bits_of(x) == first; };
  if (std::all_of(numbers.begin(), numbers.end(), same)) return constant(numbers[0]);
  Term term{TermKind::column, false, true, true};
  term.column = std::make_shared<const AlignedNumbers>(std::move(numbers));
  return add(std::move(term));
}

TermId Terms::scalar(Slot slot) {
  const auto [entry, added] = scalars_.try_emplace(slot);
  if (added) {
    entry->second = add({TermKind::scalar, true});
    terms_.back().slots = std::make_shared<const Slots>(1, slot);
  }
  return entry->second;
}

TermId Terms::lookup(Slots slots) {
  Term term{TermKind::lookup, true, true};
  term.slots = std::make_shared<const Slots>(std::move(slots));
  return add(std::move(term));
}

TermId Terms::product(std::shared_ptr<const Design> design, Slots coefficients) {
  Term term{TermKind::product, true, true, true};
  term.design = std::move(design);
  term.slots = std::make_shared<const Slots>(std::move(coefficients));
  return add(std::move(term));
}

TermId Terms::share() { return add({TermKind::share, true, true, true}); }

TermId Terms::apply(std::string_view op, TermId a, TermId b, TermId c) {
  return apply(*find_op(op), {a, b, c, no_term});
}

TermId Terms::apply(const Op& op, std::array<TermId, max_operands> in) {
  // A constant factor goes last, which leaves one form to look for.
  if (op.name == "*" && terms_[in[0]].kind == TermKind::constant) std::swap(in[0], in[1]);
  const auto known = operations_.find({op.name, in});
  if (known != operations_.end()) return known->second;
  Term term{TermKind::operation, false, false, false, &op, in};
  for (std::size_t k = 0; k < op.arity; ++k) {
    term.varies = term.varies || terms_[in[k]].varies;
    term.by_row = term.by_row || terms_[in[k]].by_row;
    term.reads_data = term.reads_data || terms_[in[k]].reads_data;
  }
  TermId id = shortcut(term);
  if (id == no_term) id = term.varies ? add(term) : fold(term);
  operations_[{op.name, in}] = id;
  return id;
}

// Identities that hold for every number.
TermId Terms::shortcut(const Term& term) {
  const TermId a = term.in[0];
  const TermId b = term.in[1];
  if ((term.is("*") || term.is("/")) && b == one) return a;
  if (term.is("*") && a == one) return b;
  if (term.is("-") && is_constant(b, 0)) return a;
  return term.is("*") && is_constant(b, -1) ? negation_of(a) : no_term;
}

TermId Terms::negation_of(TermId id) const {
  const Term& term = terms_[id];
  return term.is("*") && is_constant(term.in[1], -1) ? term.in[0] : no_term;
}

TermId Terms::fold(const Term& term) {
  AlignedNumbers result(term.by_row ? rows_ : 1);
  Instruction step;
  step.op = term.op;
  step.out = result.data();
  step.size = result.size();
  for (std::size_t k = 0; k < term.arity(); ++k) {
    const Term& operand = terms_[term.in[k]];
    step.in[k] = operand.column ? operand.column->data() : &operand.value;
    step.in_size[k] = operand.column ? rows_ : 1;
  }
  term.op->general.forward(step);
  return column(std::move(result));
}

std::vector<TermId> Terms::lookups_in(const std::vector<TermId>& roots) const {
  std::vector<char> reached(terms_.size());
  for (const TermId root : roots) reached[root] = 1;
  std::vector<TermId> found;
  for (auto id = static_cast<TermId>(terms_.size()); id-- > 0;) {
    if (reached[id] == 0) continue;
    if (terms_[id].kind == TermKind::lookup) found.push_back(id);
    for (std::size_t k = 0; k < terms_[id].arity(); ++k) reached[terms_[id].in[k]] = 1;
  }
  std::reverse(found.begin(), found.end());
  return found;
}

TermId RowSelection::copy(TermId id) {
  if (id == no_term) return id;
  const auto known = copies_.find(id);
  return known != copies_.end() ? known->second : copies_[id] = make(from_[id]);
}

TermId RowSelection::make(const Term& term) {
  const auto select = [&](const auto& all) {
    std::decay_t<decltype(all)> chosen(rows_.size());
    for (std::size_t i = 0; i < rows_.size(); ++i) chosen[i] = all[rows_[i]];
    return chosen;
  };
  if (term.kind == TermKind::constant) return to_.constant(term.value);
  if (term.kind == TermKind::column) return to_.column(select(*term.column));
  if (term.kind == TermKind::scalar) return to_.scalar(term.slots->front());
  if (term.kind == TermKind::lookup) return to_.lookup(select(*term.slots));
  if (term.kind == TermKind::operation) {
    std::array<TermId, max_operands> in = term.in;
    for (TermId& operand : in) operand = copy(operand);
    return to_.apply(*term.op, in);
  }
  const Design& all = *term.design;
  if (designs_.count(&all) == 0) {
    auto chosen = std::make_shared<Design>(rows_.size(), all.columns);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      for (std::size_t j = 0; j < all.columns; ++j)
        chosen->numbers[chosen->place(i, j)] = all.numbers[all.place(rows_[i], j)];
    }
    designs_[&all] = std::move(chosen);
  }
  return to_.product(designs_[&all], *term.slots);
}

}  // namespace simcarlo::target::tiles
