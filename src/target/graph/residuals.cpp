#include "target/graph/residuals.h"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

namespace simcarlo::target {
namespace {

class ResidualSearch {
 public:
  explicit ResidualSearch(Expander& expander)
      : graph_(expander.graph()), expander_(expander), visited_(graph_.slot_count) {
    for (const BasicBlock& block : graph_.blocks) {
      for (const Node& node : block.nodes) {
        if (!node.is("move") || node.size > 2 * graph_.inputs) continue;
        for (const Slot slot : node.outputs()) {
          assignments_.emplace(slot, Expander::operand(node, 0, slot));
        }
      }
    }
  }

  Residuals run() {
    push(graph_.outputs[0], 0);
    while (!pending_.empty()) {
      const auto [slot, weight] = pending_.back();
      pending_.pop_back();
      visit(slot, weight);
    }
    std::reverse(found_.begin(), found_.end());
    return {std::move(found_), std::move(standards_)};
  }

 private:
  void push(Slot slot, std::size_t weight) {
    if (slot < static_cast<Slot>(graph_.inputs) || std::exchange(visited_[slot], 1) != 0) return;
    pending_.emplace_back(slot, weight);
  }

  // A constant weight, which is the commonest, does not matter here.
  std::size_t times(std::size_t weight, const Monomial& factor) {
    if (factor.atoms.empty()) return weight;
    weights_.push_back(weights_[weight] * Monomial{1, factor.atoms});
    return weights_.size() - 1;
  }

  void visit(Slot slot, std::size_t weight) {
    const Node* node = expander_.producer(slot);
    if (node == nullptr) {
      const auto [first, last] = assignments_.equal_range(slot);
      for (auto entry = first; entry != last; ++entry) push(entry->second, weight);
      return;
    }
    if (node->is("sum")) {
      for (const Slot part : node->in[0]) push(part, weight);
      return;
    }
    if (node->is("product")) return visit_matrix_product(*node, slot, weight);
    // More terms than inputs are a likelihood.
    if (!node->op->has(trait::elementwise) || node->size > 2 * graph_.inputs) return;
    const auto in = [&](std::size_t k) { return Expander::operand(*node, k, slot); };
    if (node->is("+") || node->is("-")) {
      push(in(0), weight);
      push(in(1), weight);
    } else if (node->is("copy")) {
      push(in(0), weight);
    } else if (node->is("select")) {
      push(in(1), weight);
      push(in(2), weight);
    } else if (node->is("*") && in(0) == in(1)) {
      add_power(in(0), 2, weight);
    } else if (node->is("*") || node->is("/")) {
      if (node->is("*")) add_quadratic(in(0), in(1), weight);
      visit_product(in(0), in(1), node->is("/"), weight);
    } else if (node->is("abs")) {
      add_power(in(0), 1, weight);
    } else if (node->is("dgamma") || node->is("dbeta")) {
      add_conjugate(in(0), in(1), in(2), node->is("dbeta"));
    } else if (node->is("dt")) {
      add_density(in(0), {}, {}, false);
    } else if (node->is("dnorm") || node->is("dcauchy") || node->is("dlogis") ||
               node->is("dlnorm")) {
      // A standard Cauchy prior is nearly always that of a scale.
      const bool of_scale = node->is("dcauchy") && is_constant(in(1)) && is_constant(in(2));
      if (!of_scale) add_density(in(0), in(1), in(2), node->is("dlnorm"));
    }
  }

  // A sum of rows or of columns, or the last step of a quadratic form.
  void visit_matrix_product(const Node& node, Slot slot, std::size_t weight) {
    const std::size_t rows = node.settings[0];
    const std::size_t inner = node.settings[1];
    if (node.size * inner > 2 * graph_.inputs) return;
    for (std::size_t k = 0; k < inner; ++k) {
      const Slot a = node.in[0][(slot - node.out) % rows + k * rows];
      const Slot b = node.in[1][k + (slot - node.out) / rows * inner];
      if (is_constant(a) || is_constant(b)) {
        push(is_constant(a) ? b : a, weight);
      } else if (a == b) {
        add_power(a, 2, weight);
      } else {
        add_quadratic(a, b, weight);
      }
    }
  }

  // Either factor may be the weight of the other, as in precision * x^2.
  void visit_product(Slot a, Slot b, bool divides, std::size_t weight) {
    if (is_constant(b) || (is_constant(a) && !divides)) return push(is_constant(b) ? a : b, weight);
    if (const std::optional<Monomial> factor = expander_.monomial(b)) {
      push(a, times(weight, raised(*factor, divides ? -1 : 1)));
    }
    if (divides) return;
    if (const std::optional<Monomial> factor = expander_.monomial(a))
      push(b, times(weight, *factor));
  }

  void add_power(Slot root, double power, std::size_t weight) {
    std::optional<Polynomial> terms = expander_.expand(root);
    if (terms) terms = product_of(*terms, {raised(weights_[weight], 1 / power)});
    if (terms) add({*std::move(terms), {}});
  }

  // A term x[j] * (Q %*% x)[j] of a quadratic form.
  void add_quadratic(Slot a, Slot b, std::size_t weight) {
    if (is_constant(a) || is_constant(b)) return;
    for (const auto& [x, rest] : {std::pair(a, b), std::pair(b, a)}) {
      const Node* node = expander_.producer(rest);
      if (node != nullptr && node->is("+") && add_written_row(x, rest, weight)) return;
      if (node == nullptr || !(node->is("product") || node->is("solve"))) continue;
      if (add_whitened(x, *node, rest, weight)) return;
      if (weight == 0 || x >= static_cast<Slot>(graph_.inputs) || !node->is("product")) continue;
      // x[j] gets the scale of its square.
      const std::size_t before = found_.size();
      add_power(x, 2, weight);
      if (found_.size() > before) {
        found_.back().coupled = is_constant(node->in[0][0]) || is_constant(node->in[1][0]);
      }
    }
  }

  // With a small matrix that is not fixed, the residual is that of x[j] given the entries before.
  bool add_whitened(Slot x, const Node& node, Slot slot, std::size_t weight) {
    const std::size_t rows = node.settings[0];
    const std::size_t n = node.is("solve") ? rows : node.settings[1];
    if (n < 2 || n > ExpressionWriter::largest_order) return false;
    const std::size_t row = (slot - node.out) % rows;
    const std::size_t column = (slot - node.out) / rows;
    for (const std::size_t side : {0, 1}) {
      const Slots& square = node.in[side];
      if (square.size() != n * n || all_constant(square)) continue;
      if (side == 1 && node.is("solve")) continue;
      Slots vector(n);
      for (std::size_t k = 0; k < n; ++k) {
        vector[k] = side == 0 ? node.in[1][k + column * n] : node.in[0][row + k * rows];
      }
      const std::size_t j = side == 0 ? row : column;
      if (!are_equal(vector[j], x)) continue;
      return add_row(whitener(square, n, node.is("solve")), j, vector, weight);
    }
    return false;
  }

  bool add_row(const std::optional<Expander::Matrix>& rule, std::size_t j, const Slots& vector,
               std::size_t weight) {
    std::optional<Polynomial> terms = rule ? expander_.row_times(*rule, j, vector) : std::nullopt;
    if (terms) terms = product_of(*terms, {raised(weights_[weight], 0.5)});
    if (terms) add({*terms, {}});
    return terms.has_value();
  }

  // In a loop, a small product with a matrix has been written out, as d[1] * p + d[2] * q. The rows
  // of a quadratic form then come one at a time.
  bool add_written_row(Slot x, Slot sum, std::size_t weight) {
    std::array<Slots, 2> sides;
    for (bool more = true; more;) {
      const Node* node = expander_.producer(sum);
      more = node != nullptr && node->is("+");
      const Slot term = more ? Expander::operand(*node, 1, sum) : sum;
      if (more) sum = Expander::operand(*node, 0, sum);
      node = expander_.producer(term);
      if (node == nullptr || !node->is("*")) return false;
      if (sides[0].size() == ExpressionWriter::largest_order) return false;
      for (const std::size_t k : {0, 1}) {
        sides[k].insert(sides[k].begin(), Expander::operand(*node, k, term));
      }
    }
    const std::size_t n = sides[0].size();
    for (std::size_t k = 0; k < 2 * n; ++k) {
      const Slots& vector = sides[k / n];
      if (!are_equal(vector[k % n], x)) continue;
      std::map<std::size_t, Slots>& rows = written_rows_[vector];
      rows[k % n] = sides[1 - k / n];
      if (rows.size() < n) return true;
      Slots square;
      for (const auto& row : rows)
        square.insert(square.end(), row.second.begin(), row.second.end());
      for (std::size_t j = 0; j < n; ++j) add_row(whitener(square, n, false), j, vector, weight);
      return true;
    }
    return false;
  }

  bool are_equal(Slot a, Slot b) {
    const std::optional<Polynomial>& left = expander_.expand(a);
    const std::optional<Polynomial>& right = expander_.expand(b);
    const std::optional<Polynomial> gap = left && right ? sum_of(*left, *right, -1) : std::nullopt;
    return gap && gap->empty();
  }

  // The lower triangular W for which W' W is the precision.
  const std::optional<Expander::Matrix>& whitener(const Slots& square, std::size_t n,
                                                  bool is_covariance) {
    const auto [place, fresh] = whiteners_.try_emplace(square);
    std::optional<Expander::Matrix> given = fresh ? expander_.matrix(square) : std::nullopt;
    if (!given) return place->second;
    ExpressionWriter& writer = expander_.writer();
    if (is_covariance) {
      const Expander::Matrix root = writer.triangular_inverse(writer.cholesky(*given, n), n);
      return place->second = ExpressionWriter::transposed(root, n);
    }
    std::reverse(given->begin(), given->end());
    Expander::Matrix root = writer.cholesky(*given, n);
    std::reverse(root.begin(), root.end());
    return place->second = std::move(root);
  }

  // The log of a gamma variable and the logit of a beta one are nearly normal where their shapes
  // are large, which is where they make a funnel. The user may have taken that log or logit.
  void add_conjugate(Slot x, Slot first, Slot second, bool beta) {
    const Node* node = expander_.producer(x);
    const bool linked = node != nullptr && node->is(beta ? "logistic" : "exp");
    if (linked) x = Expander::operand(*node, 0, x);
    if (is_constant(x) || x >= static_cast<Slot>(graph_.inputs)) return;
    if (is_constant(first) && (!beta || is_constant(second))) return;
    const std::optional<Expander::Entry> a = expander_.expression(first);
    const std::optional<Expander::Entry> b = expander_.expression(second);
    if (!a || !b) return;
    ExpressionWriter& writer = expander_.writer();
    const Expander::Entry centre = beta ? writer.divide(*a, *b) : writer.multiply(*a, *b);
    Expander::Entry variance = expander_.raise(*a, -1);
    if (beta) variance = writer.add(variance, expander_.raise(*b, -1));
    const auto atom = [](Expander::Entry entry, Atom::Form form, double power) {
      return Monomial{1, {{static_cast<Slot>(entry), form, power}}};
    };
    const Monomial own = atom(x, linked || beta ? Atom::Form::plain : Atom::Form::logarithm, 1);
    const Monomial location = atom(centre, Atom::Form::logarithm, 1) * Monomial{-1, {}};
    const Monomial weight = atom(variance, Atom::Form::plain, -0.5);
    add({{own * weight, location * weight}, x, beta && !linked});
  }

  // The factors of a product that can be written out, such as s in s * gamma(a).
  Monomial monomial_part(Slot slot, int depth = 0) {
    constexpr int deepest = 4;
    if (const std::optional<Monomial> whole = expander_.factor(slot)) return *whole;
    const Node* node = expander_.producer(slot);
    if (node == nullptr || depth == deepest) return {};
    const auto part = [&](std::size_t k) {
      return monomial_part(Expander::operand(*node, k, slot), depth + 1);
    };
    if (node->is("sqrt")) return raised(part(0), 0.5);
    if (node->is("*") || node->is("/")) return part(0) * raised(part(1), node->is("/") ? -1 : 1);
    return {};
  }

  void add_density(Slot x, std::optional<Slot> location, std::optional<Slot> scale, bool logged) {
    if (is_constant(x)) return;
    const bool direct = x < static_cast<Slot>(graph_.inputs);
    const bool plain = !scale || !location || (is_constant(*scale) && is_constant(*location));
    if (direct && plain && !logged && (!location || graph_.constants->equals(*location, 0))) {
      if (!scale || graph_.constants->equals(*scale, 1)) standards_.push_back(x);
    }
    if (direct ? plain : logged) return;
    std::optional<Polynomial> terms =
        logged ? Polynomial{{1, {{x, Atom::Form::logarithm, 1}}}} : expander_.expand(x);
    if (direct && location && scale) {
      // Part of the prior is better than none, and warm-up tests whether it helps.
      const Polynomial centre = expander_.expand(*location).value_or(Polynomial{});
      terms = sum_of(terms.value_or(Polynomial{}), centre, -1);
      if (terms) terms = product_of(*terms, {raised(monomial_part(*scale), -1)});
    } else if (terms && location && scale) {
      const std::optional<Polynomial>& centre = expander_.expand(*location);
      const std::optional<Monomial> spread = expander_.factor(*scale);
      terms = centre ? sum_of(*terms, *centre, -1) : std::nullopt;
      terms = terms && spread ? product_of(*terms, {raised(*spread, -1)}) : std::nullopt;
    }
    if (terms) add({*std::move(terms), direct ? std::optional<Slot>(x) : std::nullopt});
  }

  void add(Residual residual) {
    const auto is_curved = [](const Monomial& term) {
      return term.atoms.size() > 1 || (term.atoms.size() == 1 && term.atoms[0].power != 1);
    };
    if (std::any_of(residual.terms.begin(), residual.terms.end(), is_curved)) {
      found_.push_back(std::move(residual));
    }
  }

  const Graph& graph_;
  Expander& expander_;
  std::multimap<Slot, Slot> assignments_;
  std::vector<char> visited_;
  // Slots that are added to the result, each times one of the weights.
  std::vector<std::pair<Slot, std::size_t>> pending_;
  std::vector<Monomial> weights_{Monomial{}};
  std::map<Slots, std::optional<Expander::Matrix>> whiteners_;
  std::map<Slots, std::map<std::size_t, Slots>> written_rows_;
  std::vector<Residual> found_;
  Slots standards_;
};

}  // namespace

Residuals find_residuals(Expander& expander) { return ResidualSearch(expander).run(); }

}  // namespace simcarlo::target
