// Loop distribution on loops that are already unrolled, as loops/distribute.h is for the rest.
// Nodes from one source expression form a group. A group that does not depend on itself becomes one
// vector node.

#include <algorithm>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "target/graph/builder.h"
#include "target/graph/components.h"
#include "target/graph/join_sums.h"
#include "target/graph/passes.h"

namespace simcarlo::target {
namespace {

constexpr std::size_t fewest_turns = 4;
// Longer vectors gain too little to pay for gathering them.
constexpr std::size_t longest_merged = 16;
constexpr std::size_t none = SIZE_MAX;

std::uint64_t group_key(const Node& node) {
  return combine_hashes(node.site, reinterpret_cast<std::uintptr_t>(node.op));
}

bool has_repeats(const BasicBlock& block) {
  std::unordered_map<std::uint64_t, std::size_t> counts;
  return std::any_of(block.nodes.begin(), block.nodes.end(), [&](const Node& node) {
    return node.size <= longest_merged && ++counts[group_key(node)] > 1;
  });
}

class Vectoriser {
 public:
  // Nodes that write a slot marked in `any_length` are merged however long they are.
  explicit Vectoriser(Graph& graph, std::vector<char> any_length = {})
      : graph_(graph),
        any_length_(std::move(any_length)),
        uses_(graph.count_uses()),
        group_of_(graph.slot_count, none),
        renamed_(run_of(0, graph.slot_count)) {}

  void run() {
    for (BasicBlock& block : graph_.blocks) distribute(block);
    graph_.rename(renamed_);
  }

 private:
  void distribute(BasicBlock& block) {
    // Nothing may cross a write to a variable, so only the nodes before the first one take part.
    const auto barrier = std::find_if(block.nodes.begin(), block.nodes.end(),
                                      [](const Node& node) { return node.writes_variable(); });
    const std::size_t count = barrier - block.nodes.begin();
    if (count < fewest_turns) return;
    nodes_ = std::exchange(block.nodes, {});
    std::vector<Indices> groups;
    std::vector<Indices> needs;
    find_groups(count, groups, needs);
    for (const Indices& component : components(needs)) {
      const std::size_t first = component[0];
      const bool cyclic =
          component.size() > 1 || std::count(needs[first].begin(), needs[first].end(), first) > 0;
      Indices members;
      for (const std::size_t g : component)
        members.insert(members.end(), groups[g].begin(), groups[g].end());
      std::sort(members.begin(), members.end());
      if (members.size() >= fewest_turns &&
          (cyclic ? add_recurrence(members, block) : add_merged(members, block))) {
        continue;
      }
      for (const std::size_t i : members) block.nodes.push_back(std::move(nodes_[i]));
    }
    std::move(nodes_.begin() + count, nodes_.end(), std::back_inserter(block.nodes));
    for (std::size_t i = 0; i < count; ++i)
      std::fill_n(group_of_.begin() + nodes_[i].out, nodes_[i].size, none);
  }

  void find_groups(std::size_t count, std::vector<Indices>& groups, std::vector<Indices>& needs) {
    std::unordered_map<std::uint64_t, std::size_t> by_site;
    for (std::size_t i = 0; i < count; ++i) {
      const Node& node = nodes_[i];
      const std::size_t group = by_site.try_emplace(group_key(node), groups.size()).first->second;
      if (group == groups.size()) {
        groups.emplace_back();
        needs.emplace_back();
      }
      groups[group].push_back(i);
      for (const Slots& operand : node.in) {
        for (const Slot slot : operand) {
          const std::size_t source = is_constant(slot) ? none : group_of_[slot];
          if (source != none && (needs[group].empty() || needs[group].back() != source))
            needs[group].push_back(source);
        }
      }
      std::fill_n(group_of_.begin() + node.out, node.size, group);
    }
  }

  // One slot stands for an operand that is the same throughout.
  Slots shortened(Slots slots) const {
    const auto same = [&](Slot slot) {
      return slot == slots[0] ||
             (is_constant(slot) && graph_.constants->equals(slots[0], (*graph_.constants)[slot]));
    };
    if (std::all_of(slots.begin(), slots.end(), same)) slots.resize(1);
    return slots;
  }

  // With a site of its own, so that a second pass groups it with nothing.
  const Node& add_node(BasicBlock& block, std::string_view op, std::vector<Slots> in,
                       std::size_t size) {
    Node& node = block.nodes.emplace_back(graph_.make_node(op, std::move(in), size));
    node.site = node.out;
    return node;
  }

  bool may_merge(const Node& node) const {
    return node.size <= longest_merged || (!any_length_.empty() && any_length_[node.out] != 0);
  }

  bool add_merged(const Indices& members, BasicBlock& block) {
    const Op& op = *nodes_[members[0]].op;
    std::size_t size = 0;
    std::vector<Slots> in(op.arity);
    for (const std::size_t i : members) {
      const Node& node = nodes_[i];
      if (node.op != &op || !op.has(trait::elementwise) || !may_merge(node)) return false;
      for (std::size_t k = 0; k < op.arity; ++k) {
        for (std::size_t done = 0; done < node.size; done += node.in[k].size())
          in[k].insert(in[k].end(), node.in[k].begin(), node.in[k].end());
      }
      size += node.size;
    }
    for (Slots& operand : in) operand = shortened(std::move(operand));
    Slot out = add_node(block, op.name, std::move(in), size).out;
    for (const std::size_t i : members) {
      for (const Slot slot : nodes_[i].outputs()) renamed_[slot] = out++;
    }
    return true;
  }

  // Steps of the form result = factor * (the previous result) + sign * term.
  struct Chain {
    Slots start;
    Slots factors;
    Slots terms;
    Slots signs;
    Slots results;
  };

  bool follow_chain(const Indices& members, Chain& chain) {
    Constants& constants = *graph_.constants;
    const Slot one = constants.add(1);
    const Slot minus_one = constants.add(-1);
    const Slot nothing = constants.add(-0.0);
    std::unordered_map<Slot, bool> inside;
    for (const std::size_t i : members) inside[nodes_[i].out] = true;
    for (const std::size_t i : members) {
      const Node& node = nodes_[i];
      if (node.size != 1 || !(node.is("+") || node.is("-") || node.is("*"))) return false;
      const bool first = chain.results.empty();
      // The first node carries its state in the same operand as its next turn does.
      const Node& model =
          !first ? node
                 : nodes_[*std::find_if(members.begin() + 1, members.end() - 1, [&](std::size_t j) {
                     return nodes_[j].site == node.site;
                   })];
      const std::size_t carried = model.in.size() == 2 && inside.count(model.in[1][0]) > 0 ? 1 : 0;
      const Slot other = node.in[1 - carried][0];
      if (inside.count(other) > 0 || (!first && node.in[carried][0] != chain.results.back()))
        return false;
      if (first) chain.start = node.in[carried];
      const bool negates = node.is("-") && carried == 1;
      const bool extends = !first && !node.is("*") && !negates && chain.terms.back() == nothing &&
                           uses_[chain.results.back()] == 1;
      if (!extends) {
        chain.factors.push_back(node.is("*") ? other : (negates ? minus_one : one));
        for (Slots* part : {&chain.terms, &chain.signs, &chain.results}) part->emplace_back();
      }
      chain.terms.back() = node.is("*") ? nothing : other;
      chain.signs.back() = node.is("-") && !negates ? minus_one : one;
      chain.results.back() = node.out;
    }
    return true;
  }

  bool add_recurrence(const Indices& members, BasicBlock& block) {
    Chain chain;
    if (!follow_chain(members, chain)) return false;
    const auto add = [&](std::string_view op, std::vector<Slots> in, std::size_t size) {
      return add_node(block, op, std::move(in), size).outputs();
    };
    const auto is_one = [&](const Slots& slots) {
      return slots.size() == 1 && graph_.constants->equals(slots[0], 1);
    };
    const std::size_t size = chain.results.size();
    const Slots factors = shortened(chain.factors);
    const bool last_alone = std::all_of(chain.results.begin(), chain.results.end() - 1,
                                        [&](Slot slot) { return uses_[slot] == 1; });
    if (is_one(factors) && last_alone) {
      Slots added;
      Slots subtracted;
      for (std::size_t i = 0; i < size; ++i)
        (graph_.constants->equals(chain.signs[i], 1) ? added : subtracted)
            .push_back(chain.terms[i]);
      Slots total = chain.start;
      if (!added.empty()) total = add("+", {total, add("sum", {added}, 1)}, 1);
      if (!subtracted.empty()) total = add("-", {total, add("sum", {subtracted}, 1)}, 1);
      renamed_[chain.results.back()] = total[0];
      return true;
    }
    const Slots signs = shortened(chain.signs);
    const Slots terms = is_one(signs) ? chain.terms : add("*", {chain.terms, signs}, size);
    const Slots results = add("recurrence", {chain.start, factors, shortened(terms)}, size);
    for (std::size_t i = 0; i < size; ++i) renamed_[chain.results[i]] = results[i];
    return true;
  }

  Graph& graph_;
  std::vector<char> any_length_;
  std::vector<std::uint32_t> uses_;
  Indices group_of_;
  Slots renamed_;
  std::vector<Node> nodes_;
};

}  // namespace

void vectorise(Graph& graph) {
  if (std::none_of(graph.blocks.begin(), graph.blocks.end(), has_repeats)) return;
  Vectoriser(graph).run();
  std::vector<char> terms = join_sums(graph);
  if (terms.empty()) return;
  remove_unused(graph);
  Vectoriser(graph, std::move(terms)).run();
}

}  // namespace simcarlo::target
