#include "planning/sampled_draft.h"

#include <cmath>

namespace dsirp {

namespace {
constexpr int kMostDraws = 8;          // in search of a cell that can take a delivery
constexpr float kFinestShift = 1e-3f;  // of the largest, where quantities are not whole
constexpr double kSingleShiftChance = 0.4, kDemandShiftChance = 0.3;
// A stock that feeds a neighbour must do so in every period before the neighbour's visit can be dropped.
constexpr double kLastingShiftChance = 0.2;

// What the two levels of a paired shift compete for.
enum Rivalry { kForStock, kForVehicle, kForStorage, kForShortage, kRivalries };
}  // namespace

SampledDraft::SampledDraft(const Window& window, const Sharing& sharing, ScheduleDraft& draft,
                           int scenario_sets, uint64_t seed)
    : window_(window),
      sharing_(sharing),
      draft_(draft),
      rollouts_(scenario_sets, Rollout(window, sharing)),
      loading_(window),
      book_(window),
      ordered_(window.size()),
      held_(window.size()) {
  Random random(seed);
  for (Rollout& rollout : rollouts_) rollout.draw_scenarios(random);
  kept_.totals.resize(window.periods);
  kept_.shipped = book_.shipped();
}

void SampledDraft::average(int period, bool kept) {
  auto of = [&](const Rollout& rollout) -> const Rollout::Period& {
    return kept ? rollout.kept(period) : rollout.played(period);
  };
  ordered_ = of(rollouts_[0]).ordered;
  held_ = of(rollouts_[0]).held;
  for (size_t i = 1; i < rollouts_.size(); ++i) {
    const float weight = 1 / static_cast<float>(i + 1);
    for (int s = 0; s < window_.size(); ++s) {
      ordered_[s] += weight * (of(rollouts_[i]).ordered[s] - ordered_[s]);
      held_[s] += weight * (of(rollouts_[i]).held[s] - held_[s]);
    }
  }
}

void SampledDraft::play(int first) {
  first_played_ = first;
  stale_ = false;
  trial_ = kept_;
  if (first == window_.periods) return;
  trial_.cost = 0;
  for (Rollout& rollout : rollouts_)
    trial_.cost += rollout.play(draft_.levels().data(), first) / static_cast<double>(rollouts_.size());
  book_.shipped() = kept_.shipped;
  for (int t = first; t < window_.periods; ++t) {
    average(t, false);
    trial_.totals[t] = loading_.load(t, draft_.routes(t), ordered_.data(), held_.data(), book_);
    draft_.count_work(10 + window_.size() / 2);
  }
  trial_.shipped = book_.shipped();
  trial_.violation = {0, 0, book_.violation()};
  for (const Loading::Totals& totals : trial_.totals) {
    trial_.cost += totals.cost;
    trial_.violation[kLoadLimit] += totals.overload;
    trial_.violation[kStockLimit] += totals.overstock;
  }
}

void SampledDraft::start() {
  for (Rollout& rollout : rollouts_) rollout.work = 0;
  play(0);
  for (int t = 0; t < window_.periods; ++t) {
    average(t, false);
    loading_.load(t, draft_.routes(t), ordered_.data(), held_.data(), book_);
    for (int customer = 0; customer < window_.customers; ++customer)
      if (draft_.routes(t).first_visit(customer) != kNone)
        draft_.set_load(t, customer, loading_.customer_load(customer));
  }
  commit();
}

Schedule SampledDraft::chromosome() {
  Schedule schedule = draft_.chromosome();
  for (double own : schedule.customer_costs) schedule.cost -= own;
  schedule.cost += kept_.cost;
  for (SoftLimit limit : {kLoadLimit, kStockLimit}) schedule.violation[limit] = kept_.violation[limit];
  for (int t = 0; t < window_.periods; ++t) {
    average(t, true);
    std::ranges::copy(ordered_, schedule.quantities.begin() + window_.cell(t, 0));
  }
  return schedule;
}

void SampledDraft::evaluate() { play(draft_.first_change()); }

double SampledDraft::change(const Penalties& penalties) {
  return trial_.penalised(penalties) - kept_.penalised(penalties) +
         draft_.routing_change({0, penalties[kTimeLimit]});
}

void SampledDraft::commit() {
  if (stale_) evaluate();
  for (Rollout& rollout : rollouts_) rollout.keep(first_played_);
  first_played_ = window_.periods;
  kept_ = trial_;
  draft_.commit();
}

void SampledDraft::undo() {
  stale_ = false;
  first_played_ = window_.periods;
  trial_ = kept_;
  draft_.undo();
}

bool SampledDraft::can_deliver(Cell cell) const {
  const int customer = cell.stock / window_.products;
  const Stock& stock = window_.stocks[cell.stock];
  return stock.capacity > 0 && window_.takes_delivery(cell.period, customer) &&
         (stock.direct < INFINITY || draft_.routes(cell.period).first_visit(customer) != kNone);
}

// What is kNone is drawn. Visits are preferred, since direct shipment is the exception. The stock is kNone if
// none is found.
SampledDraft::Cell SampledDraft::draw_cell(Random& random, int customer, int product, int period) const {
  auto drawn = [&](int given, int count) { return given == kNone ? random.below(count) : given; };
  Cell found{0, kNone};
  for (int draws = random.between(1, kMostDraws); draws > 0; --draws) {
    const int place = drawn(customer, window_.customers);
    const Cell cell{drawn(period, window_.periods),
                    place * window_.products + drawn(product, window_.products)};
    if (!can_deliver(cell)) continue;
    found = cell;
    if (draft_.levels()[window_.cell(cell.period, cell.stock)] > 0) break;
  }
  return found;
}

// Moves a level from where the stock now stands after its delivery.
void SampledDraft::shift(Cell cell, float amount) {
  const Rollout& rollout = rollouts_[0];
  const Stock& stock = window_.stocks[cell.stock];
  const int before = cell.period - 1;
  const float opening =
      before < 0
          ? stock.on_hand
          : mean(
                (before < first_played_ ? rollout.kept(before) : rollout.played(before)).closing[cell.stock]);
  const float level = draft_.levels()[window_.cell(cell.period, cell.stock)];
  const float moved = std::min(std::max(level, opening) + amount, stock.capacity);
  shifted_.emplace_back(cell, level);
  draft_.set_level(cell.period, cell.stock, moved > opening || (amount > 0 && cell.period > 0) ? moved : 0);
}

void SampledDraft::tune_levels(const Penalties& penalties, Random& random, std::span<const int> focus) {
  draft_.count_work(10);
  const int chosen = !focus.empty() && random.chance(0.5) ? focus[random.below(focus.size())] : kNone;
  const Cell cell = draw_cell(random, chosen, kNone, kNone);
  if (cell.stock == kNone) return;
  const int customer = cell.stock / window_.products, product = cell.stock % window_.products;
  const Product& goods = window_.goods[product];

  // The amount is a period's demand here or at a source, which are the corners of the cost, or any on a log
  // scale.
  const Sink& sink = sharing_.sinks()[sharing_.first_sink(cell.stock + 1) - 1];
  const auto sources = sharing_.sources(sink);
  const int other =
      !sources.empty() && random.chance(0.5) ? sources[random.below(sources.size())].index : cell.stock;
  const float largest = window_.stocks[cell.stock].capacity,
              finest = goods.lot > 0 ? goods.lot / 2 : kFinestShift * largest;
  float amount = random.chance(kDemandShiftChance)
                     ? window_.mean_demand(random.below(window_.periods), other)
                     : finest * std::pow(largest / finest, static_cast<float>(random.unit()));
  if (goods.lot > 0) amount = goods.lot * std::max(1.0f, std::round(amount / goods.lot));
  if (random.chance(0.5)) amount = -amount;

  shifted_.clear();
  const float old_level = draft_.levels()[window_.cell(cell.period, cell.stock)];
  shift(cell, amount);
  if (draft_.levels()[window_.cell(cell.period, cell.stock)] == old_level) return;
  if (random.chance(kLastingShiftChance)) {
    for (Cell later{cell.period + 1, cell.stock}; later.period < window_.periods; ++later.period)
      if (can_deliver(later)) shift(later, amount);
  } else if (!random.chance(kSingleShiftChance)) {
    const int kind = random.below(kRivalries);
    const Cell partner = kind == kForStock     ? draw_cell(random, kNone, product, kNone)
                         : kind == kForVehicle ? draw_cell(random, kNone, kNone, cell.period)
                         : kind == kForStorage
                             ? draw_cell(random, customer, kNone, cell.period)
                             : draw_cell(random, other / window_.products, other % window_.products, kNone);
    if (partner.stock != kNone && (partner.stock != cell.stock || partner.period != cell.period)) {
      const Product& theirs = window_.goods[partner.stock % window_.products];
      const float opposite = -amount * (kind == kForShortage ? 1 : goods.space / theirs.space);
      // The same stock's level in another period must move along, for its deliveries to trade places.
      shift(partner, partner.stock == cell.stock ? amount
                     : theirs.lot > 0            ? theirs.lot * std::floor(opposite / theirs.lot)
                                                 : opposite);
    }
  }

  const double before = trial_.penalised(penalties);
  earlier_ = trial_;
  evaluate();
  if (trial_.penalised(penalties) < before) return;
  for (; !shifted_.empty(); shifted_.pop_back())
    draft_.set_level(shifted_.back().first.period, shifted_.back().first.stock, shifted_.back().second);
  trial_ = earlier_;
  stale_ = true;
}

int64_t SampledDraft::work() const {
  int64_t work = draft_.work();
  for (const Rollout& rollout : rollouts_) work += rollout.work;
  return work;
}

}  // namespace dsirp
