#pragma once

#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "target/expressions.h"
#include "target/graph/graph.h"

namespace simcarlo::target {

// Writes the slots of a graph as Expressions, where that takes few statements.
class SlotExpressions {
 public:
  using Entry = Expressions::Entry;
  using Kind = Expressions::Kind;
  using Matrix = ExpressionWriter::Matrix;
  // Enough for the mean of a random effect that has a regression of its own.
  static constexpr std::size_t longest_sum = 24;
  static constexpr int deepest = 32;

  explicit SlotExpressions(const Graph& graph);

  const Graph& graph() const { return graph_; }
  ExpressionWriter& writer() { return writer_; }
  const Expressions& expressions() const { return writer_.written(); }

  // Null for an input, a constant, or a variable that more than one node writes.
  const Node* producer(Slot slot) const;
  // Operand k of the elementwise operation that gives `slot`.
  static Slot operand(const Node& node, std::size_t k, Slot slot) {
    return node.in[k][node.in[k].size() == 1 ? 0 : slot - node.out];
  }

  std::optional<Entry> expression(Slot slot);
  std::optional<Matrix> matrix(const Slots& slots);
  // The factor that a Cholesky node gives, or the inverse that a solving node multiplies by.
  const std::optional<Matrix>& matrix_of(const Node& node);
  // An odd power keeps the sign.
  Entry raise(Entry base, double power);

 private:
  std::optional<Entry> write_node(const Node& node, Slot slot);
  std::optional<Entry> write_elementwise(const Node& node, Slot slot);
  template <class Term>
  std::optional<Entry> write_sum(std::size_t count, Term term);

  const Graph& graph_;
  // By their first outputs.
  std::vector<const Node*> nodes_;
  ExpressionWriter writer_;
  int depth_ = 0;
  std::unordered_map<Slot, std::optional<Entry>> entries_;
  std::map<const Node*, std::optional<Matrix>> matrices_;
};

}  // namespace simcarlo::target
