#include "target/graph/priors.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

#include "target/graph/residuals.h"

namespace simcarlo::target {
namespace {

bool set_scale(LocationScale& prior, const Monomial& scale) {
  prior.scale = std::abs(scale.coefficient);
  for (const Atom& factor : scale.atoms) {
    if (factor.form == Atom::Form::logarithm) return false;
    prior.factors.push_back({static_cast<std::uint32_t>(factor.input), factor.power,
                             factor.form == Atom::Form::exponential});
  }
  return std::isnormal(prior.scale);
}

template <class Visit>
void each_parent_input(LocationScale& prior, const Expressions& expressions, Visit visit) {
  prior.each_parent([&](std::uint32_t entry) {
    if (expressions.is_input(entry)) return visit(entry);
    for (const std::uint32_t input : expressions.inputs_of(entry)) visit(input);
  });
}

bool is_sound(LocationScale& prior, const Expressions& expressions) {
  bool circular = false;
  each_parent_input(prior, expressions,
                    [&](std::uint32_t input) { circular = circular || input == prior.subject; });
  return !circular && !prior.drivers().empty();
}

// The atoms that are not whole powers of inputs, or for which there is no room, become one
// expression.
std::optional<LocationScale::Product> as_product(const Monomial& term, Expander& expander) {
  if (!std::isfinite(term.coefficient)) return {};
  LocationScale::Product product{term.coefficient};
  std::vector<Expander::Entry> entries;
  std::optional<Expander::Entry> rest;
  const auto fold = [&](Expander::Entry entry) {
    rest = rest ? expander.writer().multiply(*rest, entry) : entry;
  };
  for (const Atom& atom : term.atoms) {
    if (atom.form == Atom::Form::plain && expander.expressions().is_input(atom.input) &&
        (atom.power == 1 || atom.power == 2 || atom.power == 3)) {
      entries.insert(entries.end(), static_cast<std::size_t>(atom.power), atom.input);
    } else {
      fold(expander.entry_of(atom));
    }
  }
  for (; entries.size() + (rest ? 1 : 0) > product.inputs.size(); entries.pop_back()) {
    fold(entries.back());
  }
  if (rest) entries.push_back(*rest);
  product.degree = entries.size();
  std::copy(entries.begin(), entries.end(), product.inputs.begin());
  return product;
}

// Solves the residual for one atom of one of its terms.
std::optional<LocationScale> solve_for(const Residual& residual, const Monomial& own,
                                       const Atom& atom, Expander& expander) {
  const Monomial scale = raised(own, -1) * Monomial{1, {atom}};
  LocationScale prior;
  prior.subject = atom.input;
  prior.logged = atom.form == Atom::Form::logarithm;
  prior.logit = residual.logit;
  if (!set_scale(prior, scale)) return {};
  for (const Monomial& term : residual.terms) {
    if (&term == &own) continue;
    const auto product = as_product(term * scale * Monomial{-1, {}}, expander);
    // Unless the code names the subject, a constant among the rest is an observation.
    if (!residual.subject && (!product || product->degree == 0)) return {};
    if (product) prior.location.push_back(*product);
  }
  if (!is_sound(prior, expander.expressions())) return {};
  return prior;
}

// In x - mu, the subject is the input that fewer residuals share.
std::optional<LocationScale> choose_subject(const Residual& residual, const std::vector<int>& uses,
                                            const std::vector<char>& claimed, Expander& expander) {
  std::optional<LocationScale> best;
  for (const Monomial& term : residual.terms) {
    for (const Atom& atom : term.atoms) {
      if (atom.power != 1 || atom.form == Atom::Form::exponential ||
          !expander.expressions().is_input(atom.input) || claimed[atom.input] != 0 ||
          residual.subject.value_or(atom.input) != atom.input ||
          (best && uses[atom.input] >= uses[best->subject])) {
        continue;
      }
      if (auto prior = solve_for(residual, term, atom, expander)) best = std::move(prior);
    }
  }
  return best;
}

// The inputs with a standard prior that are multiplied by other inputs, as z is in mu + tau * z
// and in L %*% z.
class StandardSearch {
 public:
  StandardSearch(Expander& expander, const Slots& standards)
      : expander_(expander),
        carried_(expander.graph().slot_count, none),
        latest_(expander.graph().inputs, none) {
    for (const Slot input : standards) carried_[input] = input;
    for (const BasicBlock& block : expander.graph().blocks) {
      for (const Node& node : block.nodes) {
        if (node.size > 2 * latest_.size()) continue;
        if (node.is("*") || node.is("/")) follow_elementwise(node);
        if (node.is("product")) follow_product(node);
      }
    }
  }

  std::optional<LocationScale> prior_of(Slot input) {
    if (latest_[input] == none) return {};
    LocationScale prior;
    prior.subject = input;
    prior.standard = true;
    const auto is_own = [&](const Atom& atom) { return atom.input == input; };
    for (const Monomial& term : expander_.expand(latest_[input]).value_or(Polynomial{})) {
      if (std::none_of(term.atoms.begin(), term.atoms.end(), is_own)) {
        if (const auto product = as_product(term, expander_)) prior.location.push_back(*product);
      } else if (!prior.factors.empty() ||
                 !set_scale(prior, term * Monomial{1, {{input, Atom::Form::plain, -1}}})) {
        return {};
      }
    }
    if (prior.factors.empty() || !is_sound(prior, expander_.expressions())) return {};
    return prior;
  }

 private:
  static constexpr Slot none = -1;

  Slot carried(Slot slot) const { return is_constant(slot) ? none : carried_[slot]; }

  void follow_elementwise(const Node& node) {
    for (const Slot slot : node.outputs()) {
      const Slot a = Expander::operand(node, 0, slot);
      const Slot b = Expander::operand(node, 1, slot);
      const Slot from_a = carried(a);
      const Slot from_b = node.is("/") ? none : carried(b);
      // Of two candidates, the one that is a vector is the effect and the other its scale.
      const bool takes_b = from_a == none || (from_b != none && node.in[0].size() == 1);
      const Slot input = takes_b ? from_b : from_a;
      if (input == none || from_a == from_b || is_constant(takes_b ? a : b)) continue;
      carried_[slot] = input;
      latest_[input] = slot;
    }
  }

  // With a triangular matrix, each entry of the result brings in one more input.
  void follow_product(const Node& node) {
    const auto carries = [&](const Slots& slots) {
      return std::all_of(slots.begin(), slots.end(), [&](Slot x) { return carried(x) != none; });
    };
    if (node.settings[1] > ExpressionWriter::largest_order) return;
    if (carries(node.in[0]) == carries(node.in[1])) return;
    if (all_constant(node.in[0]) || all_constant(node.in[1])) return;
    for (const Slot slot : node.outputs()) {
      Slots fresh;
      for (const Monomial& term : expander_.expand(slot).value_or(Polynomial{})) {
        for (const Atom& atom : term.atoms) {
          if (expander_.expressions().is_input(atom.input) && atom.form == Atom::Form::plain &&
              carried(atom.input) != none && latest_[atom.input] < node.out) {
            fresh.push_back(atom.input);
          }
        }
      }
      if (fresh.size() != 1) continue;
      carried_[slot] = fresh[0];
      latest_[fresh[0]] = slot;
    }
  }

  Expander& expander_;
  // The input of which each slot is a multiple, and the latest such slot of each input.
  Slots carried_;
  Slots latest_;
};

// Residuals that are fixed combinations of inputs over one scale. Where each has an input of its
// own, or they form a chain or a tree, the priors of single inputs say all that there is to say.
std::vector<FieldPrior> find_fields(const std::vector<Residual>& residuals,
                                    const Expressions& expressions) {
  using Key = std::vector<std::tuple<Slot, bool, double>>;
  struct Group {
    std::vector<Slots> rows;
    std::map<Slot, std::size_t> uses;
    bool coupled = false;
  };
  std::map<Key, Group> groups;
  for (const Residual& residual : residuals) {
    Key common;
    Slots row;
    for (const Monomial& term : residual.terms) {
      Key key;
      for (const Atom& atom : term.atoms) {
        if (!expressions.is_input(atom.input) || atom.form == Atom::Form::logarithm) break;
        if (atom.power == 1 && atom.form == Atom::Form::plain) {
          row.push_back(atom.input);
        } else {
          key.emplace_back(atom.input, atom.form == Atom::Form::exponential, -atom.power);
        }
      }
      const bool fits = key.size() + 1 == term.atoms.size() && (common.empty() || key == common);
      common = fits ? key : Key{};
      if (common.empty()) break;
    }
    if (common.empty() || row.size() != residual.terms.size()) continue;
    Group& group = groups[common];
    for (const Slot input : row) ++group.uses[input];
    group.rows.push_back(std::move(row));
    group.coupled = group.coupled || residual.coupled;
  }
  std::vector<FieldPrior> fields;
  for (const auto& [key, group] : groups) {
    const auto is_shared = [&uses = group.uses](Slot input) { return uses.at(input) > 1; };
    std::size_t entries = 0;
    std::size_t shared_rows = 0;
    for (const Slots& row : group.rows) {
      entries += row.size();
      shared_rows += std::all_of(row.begin(), row.end(), is_shared) ? 1 : 0;
    }
    const bool tied = entries >= 2 * group.uses.size() && 2 * shared_rows > group.rows.size();
    if (!tied && !group.coupled) continue;
    FieldPrior& field = fields.emplace_back();
    for (const auto& use : group.uses) field.members.push_back(use.first);
    for (const auto& [input, exponential, power] : key) {
      field.factors.push_back({static_cast<std::uint32_t>(input), power, exponential});
    }
  }
  return fields;
}

// Parents come first, and priors that depend on each other in a circle are left out.
std::vector<LocationScale> in_order(std::vector<LocationScale> priors,
                                    const std::vector<char>& claimed,
                                    const Expressions& expressions) {
  std::vector<std::vector<std::size_t>> children(claimed.size());
  std::vector<std::size_t> waiting(priors.size());
  std::vector<std::size_t> ready;
  for (std::size_t k = 0; k < priors.size(); ++k) {
    each_parent_input(priors[k], expressions, [&](std::uint32_t input) {
      if (claimed[input] == 0) return;
      children[input].push_back(k);
      ++waiting[k];
    });
    if (waiting[k] == 0) ready.push_back(k);
  }
  std::vector<LocationScale> ordered;
  for (std::size_t next = 0; next < ready.size(); ++next) {
    for (const std::size_t child : children[priors[ready[next]].subject]) {
      if (--waiting[child] == 0) ready.push_back(child);
    }
    ordered.push_back(std::move(priors[ready[next]]));
  }
  return ordered;
}

}  // namespace

std::shared_ptr<const Hierarchy> find_priors(const Graph& graph) {
  if (graph.inputs < 2 || graph.outputs.size() != 1) return nullptr;
  Expander expander(graph);
  Residuals found = find_residuals(expander);
  std::stable_partition(found.curved.begin(), found.curved.end(),
                        [](const Residual& residual) { return residual.subject.has_value(); });
  std::vector<int> uses(expander.expressions().size());
  for (const Residual& residual : found.curved) {
    for (const Monomial& term : residual.terms) {
      for (const Atom& atom : term.atoms) ++uses[atom.input];
    }
  }
  std::vector<char> claimed(graph.inputs);
  std::vector<LocationScale> priors;
  const auto keep = [&](std::optional<LocationScale> prior) {
    if (prior && std::exchange(claimed[prior->subject], 1) == 0) {
      priors.push_back(*std::move(prior));
    }
  };
  for (const Residual& residual : found.curved) {
    keep(choose_subject(residual, uses, claimed, expander));
  }
  if (!found.standards.empty()) {
    StandardSearch search(expander, found.standards);
    for (const Slot input : found.standards) keep(search.prior_of(input));
  }
  const Expressions& expressions = expander.expressions();
  Hierarchy hierarchy{expressions, {}, find_fields(found.curved, expressions)};
  if (!priors.empty()) hierarchy.priors = in_order(std::move(priors), claimed, expressions);
  return hierarchy.empty() ? nullptr : std::make_shared<const Hierarchy>(std::move(hierarchy));
}

}  // namespace simcarlo::target
