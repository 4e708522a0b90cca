#include "target/graph/slot_expressions.h"

#include <algorithm>
#include <cmath>

namespace simcarlo::target {

SlotExpressions::SlotExpressions(const Graph& graph) : graph_(graph), writer_(graph.inputs) {
  for (const BasicBlock& block : graph.blocks) {
    for (const Node& node : block.nodes) {
      if (!node.writes_variable()) nodes_.push_back(&node);
    }
  }
  const auto earlier = [](const Node* a, const Node* b) { return a->out < b->out; };
  if (!std::is_sorted(nodes_.begin(), nodes_.end(), earlier)) {
    std::sort(nodes_.begin(), nodes_.end(), earlier);
  }
}

const Node* SlotExpressions::producer(Slot slot) const {
  const auto after = std::upper_bound(nodes_.begin(), nodes_.end(), slot,
                                      [](Slot x, const Node* node) { return x < node->out; });
  if (after == nodes_.begin()) return nullptr;
  const Node* node = *(after - 1);
  return slot < node->out + static_cast<Slot>(node->size) ? node : nullptr;
}

std::optional<SlotExpressions::Entry> SlotExpressions::expression(Slot slot) {
  if (is_constant(slot)) return writer_.constant((*graph_.constants)[slot]);
  if (slot < static_cast<Slot>(graph_.inputs)) return slot;
  if (const auto found = entries_.find(slot); found != entries_.end()) return found->second;
  // Beyond this they would cost more than the rest of a step.
  const std::size_t most_entries = 4000 + 24 * graph_.inputs;
  const Node* node = producer(slot);
  if (node == nullptr || expressions().size() > most_entries) return {};
  std::optional<Entry> entry;
  if (++depth_ <= deepest) entry = write_node(*node, slot);
  --depth_;
  return entries_[slot] = entry;
}

std::optional<SlotExpressions::Matrix> SlotExpressions::matrix(const Slots& slots) {
  if (slots.size() > ExpressionWriter::largest_order * ExpressionWriter::largest_order) return {};
  Matrix entries;
  for (const Slot slot : slots) {
    const std::optional<Entry> entry = expression(slot);
    if (!entry) return {};
    entries.push_back(*entry);
  }
  return entries;
}

// A matrix that is solved with is taken to be a covariance or a precision.
const std::optional<SlotExpressions::Matrix>& SlotExpressions::matrix_of(const Node& node) {
  if (const auto found = matrices_.find(&node); found != matrices_.end()) return found->second;
  const std::size_t n = node.settings[0];
  std::optional<Matrix> result = matrix(node.in[0]);
  if (result && node.is("backsolve")) {
    result = writer_.triangular_inverse(*result, n);
    if (node.settings[1] != 0) result = ExpressionWriter::transposed(*result, n);
  } else if (result) {
    result = node.is("solve") ? writer_.inverse(*result, n) : writer_.cholesky(*result, n);
  }
  return matrices_[&node] = std::move(result);
}

SlotExpressions::Entry SlotExpressions::raise(Entry base, double power) {
  if (power == 1) return base;
  if (power == -1) return writer_.divide(writer_.constant(1), base);
  if (power == 2) return writer_.multiply(base, base);
  if (std::abs(std::fmod(power, 2)) == 1) return writer_.multiply(base, raise(base, power - 1));
  return writer_.power(base, power);
}

// `term` gives the two factors of each term.
template <class Term>
std::optional<SlotExpressions::Entry> SlotExpressions::write_sum(std::size_t count, Term term) {
  if (count > longest_sum) return {};
  Entry sum = writer_.constant(0);
  for (std::size_t k = 0; k < count; ++k) {
    const std::pair<std::optional<Entry>, std::optional<Entry>> factors = term(k);
    if (!factors.first || !factors.second) return {};
    sum = writer_.add(sum, writer_.multiply(*factors.first, *factors.second));
  }
  return sum;
}

std::optional<SlotExpressions::Entry> SlotExpressions::write_node(const Node& node, Slot slot) {
  if (node.op->has(trait::elementwise)) return write_elementwise(node, slot);
  if (node.is("sum")) {
    const Entry one = writer_.constant(1);
    return write_sum(node.in[0].size(),
                     [&](std::size_t k) { return std::pair(expression(node.in[0][k]), one); });
  }
  const bool factors = node.is("cholesky") || node.is("strict_cholesky");
  if (!(factors || node.is("product") || node.is("solve") || node.is("backsolve"))) return {};
  const std::size_t rows = node.settings[0];
  const std::size_t row = (slot - node.out) % rows;
  const std::size_t column = (slot - node.out) / rows;
  if (node.is("product")) {
    const std::size_t inner = node.settings[1];
    return write_sum(inner, [&](std::size_t k) {
      const std::optional<Entry> left = expression(node.in[0][row + k * rows]);
      return std::pair(left, expression(node.in[1][k + column * inner]));
    });
  }
  const std::optional<Matrix>& own = matrix_of(node);
  if (!own) return {};
  const Matrix& entries = *own;
  if (factors) return entries[slot - node.out];
  return write_sum(rows, [&](std::size_t k) {
    return std::pair(entries[row + k * rows], expression(node.in[1][k + column * rows]));
  });
}

std::optional<SlotExpressions::Entry> SlotExpressions::write_elementwise(const Node& node,
                                                                         Slot slot) {
  static const std::map<std::string_view, Kind> kinds = {
      {"+", Kind::add},     {"-", Kind::subtract},       {"*", Kind::multiply},
      {"/", Kind::divide},  {"exp", Kind::exp},          {"ln", Kind::log},
      {"tanh", Kind::tanh}, {"logistic", Kind::logistic}};
  const auto kind = kinds.find(node.op->name);
  const bool raises = node.is("^") || node.is("sqrt") || node.is("abs");
  if (kind == kinds.end() && !raises && !node.is("copy")) return {};
  const std::optional<Entry> a = expression(operand(node, 0, slot));
  if (!a || node.is("copy")) return a;
  if (node.in.size() == 1) {
    return raises ? writer_.power(*a, node.is("abs") ? 1 : 0.5) : writer_.apply(kind->second, *a);
  }
  const std::optional<Entry> b = expression(operand(node, 1, slot));
  if (!b) return {};
  if (!raises) return writer_.write({kind->second, *a, *b});
  if (const std::optional<double> power = expressions().constant_at(*b)) return raise(*a, *power);
  return writer_.apply(Kind::exp, writer_.multiply(*b, writer_.apply(Kind::log, *a)));
}

}  // namespace simcarlo::target
