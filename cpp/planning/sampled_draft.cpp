#include "planning/sampled_draft.h"

namespace dsirp {

namespace {
constexpr int kMostDraws = 8;          // in search of a cell that can take a delivery
constexpr float kFinestShift = 1e-3f;  // of the largest, where quantities are not whole
constexpr double kSingleShiftChance = 0.4, kDemandShiftChance = 0.3, kDirectShiftChance = 0.2;
// A stock that feeds a neighbour must do so in every period before the neighbour's visit can be dropped.
constexpr double kLastingShiftChance = 0.2;
constexpr double kReserveShiftChance = 0.15;
constexpr double kRacingDoubt = 0.6;  // fitted on generated chains

// What the two levels of a paired shift compete for.
enum Rivalry { kForStock, kForVehicle, kForStorage, kForShortage, kRivalries };
}  // namespace

SampledDraft::SampledDraft(const Model& model, ScheduleDraft& draft, int scenario_sets, uint64_t seed)
    : model_(model),
      window_(model.planned),
      draft_(draft),
      simulators_(scenario_sets, Simulator(model)),
      trial_costs_(scenario_sets),
      kept_costs_(scenario_sets),
      channels_(direct_channels(window_)),
      listed_in_trial_(window_.periods) {
  for (Simulator& simulator : simulators_) simulator.draw(seed++);
}

// Most moves fail, and the first sets of scenarios tell. So the sets race: play stops once even a hopeful
// guess of the rise, mean - kRacingDoubt × |mean| × the share of sets not yet played, is above the ceiling.
void SampledDraft::play(int first, double ceiling) {
  first_played_ = first;
  stale_ = false;
  trial_cost_ = kept_cost_;
  if (first == window_.periods) return;
  const auto sets = static_cast<double>(simulators_.size());
  double sum = 0, rises = 0, played = 0;
  for (size_t set = 0; set < simulators_.size(); ++set) {
    sum += trial_costs_[set] = simulators_[set].play({draft_.levels(), channels_}, first);
    const double rise = (rises += trial_costs_[set] - kept_costs_[set]) / ++played;
    if (played < sets && rise - kRacingDoubt * std::abs(rise) * (1 - played / sets) > ceiling) {
      trial_cost_ = kInfinity;
      return;
    }
  }
  trial_cost_ = sum / sets;
}

std::vector<float> SampledDraft::quantities() const {
  std::vector<float> found(window_.cells());
  for (const Simulator& simulator : simulators_)
    simulator.add_deliveries(true, 1 / static_cast<float>(simulators_.size()), found);
  return found;
}

void SampledDraft::start() {
  for (Simulator& simulator : simulators_) simulator.restart();
  for (int t = 0; t < window_.periods; ++t) channels_[t].set_routes(draft_.routes(t));
  play(0);
  commit();
  const std::vector<float> played = quantities();
  for (int t = 0; t < window_.periods; ++t)
    for (int customer = 0; customer < window_.customers; ++customer)
      if (draft_.routes(t).first_visit(customer) != kNone)
        draft_.set_load(
            t, customer,
            window_.route_quantity(customer, played.data() + window_.cell(t, window_.first_stock[customer])));
  draft_.commit();
}

Schedule SampledDraft::chromosome() {
  Schedule schedule = draft_.chromosome();
  for (double own : schedule.customer_costs) schedule.cost -= own;
  schedule.cost += kept_cost_;
  schedule.violation[kLoadLimit] = schedule.violation[kStockLimit] = 0;
  schedule.quantities = quantities();
  return schedule;
}

void SampledDraft::evaluate(const Penalties& penalties, double threshold) {
  for (int t = 0; t < window_.periods; ++t) {
    if (draft_.routes(t).touched_routes().empty()) continue;
    channels_[t].set_routes(draft_.routes(t));
    listed_in_trial_[t] = true;
    draft_.count_work(draft_.routes(t).stops() / 2);
  }
  play(draft_.first_change(), threshold - draft_.routing_change({0, penalties[kTimeLimit]}));
}

double SampledDraft::change(const Penalties& penalties) {
  return trial_cost_ - kept_cost_ + draft_.routing_change({0, penalties[kTimeLimit]});
}

void SampledDraft::commit() {
  if (stale_) play(draft_.first_change());
  for (Simulator& simulator : simulators_) simulator.keep(first_played_);
  if (first_played_ < window_.periods) kept_costs_ = trial_costs_;
  first_played_ = window_.periods;
  kept_cost_ = trial_cost_;
  std::ranges::fill(listed_in_trial_, false);
  draft_.commit();
}

void SampledDraft::undo() {
  stale_ = false;
  first_played_ = window_.periods;
  trial_cost_ = kept_cost_;
  draft_.undo();
  for (int t = 0; t < window_.periods; ++t)
    if (std::exchange(listed_in_trial_[t], false)) channels_[t].set_routes(draft_.routes(t));
}

const Simulator::State& SampledDraft::latest(int period) const {
  return period < first_played_ ? simulators_[0].kept(period) : simulators_[0].played(period);
}

bool SampledDraft::is_visited(Cell cell) const {
  return draft_.routes(cell.period).first_visit(window_.stocks[cell.stock].customer) != kNone;
}

bool SampledDraft::can_deliver(Cell cell) const {
  const Stock& stock = window_.stocks[cell.stock];
  return stock.capacity > 0 && window_.takes_delivery(cell.period, stock.customer) &&
         (model_.prices.direct[cell.stock] < INFINITY || is_visited(cell));
}

// What is kNone is drawn. Visits are preferred, since direct shipment is the exception. The stock is kNone if
// none is found.
SampledDraft::Cell SampledDraft::draw_cell(Random& random, int customer, int product, int period) const {
  Cell found{0, kNone};
  for (int draws = random.between(1, kMostDraws); draws > 0; --draws) {
    const int place = customer == kNone ? random.below(window_.customers) : customer;
    const auto stocks = window_.stocks_of(place);
    if (stocks.empty()) continue;
    const Cell cell{
        period == kNone ? random.below(window_.periods) : period,
        product == kNone ? stocks[random.below(stocks.size())] : window_.find_stock(place, product)};
    if (cell.stock == kNone || !can_deliver(cell)) continue;
    found = cell;
    if (is_visited(cell) || draft_.levels()[window_.cell(cell.period, cell.stock)].direct > 0) break;
  }
  return found;
}

// A period's demand of the other stock, which makes the corners of the cost, or any amount on a log scale.
float SampledDraft::draw_amount(Random& random, int stock, int other) const {
  const float lot = window_.goods_of(stock).lot;
  const float largest = std::max({window_.stocks[stock].capacity, window_.stocks[stock].on_hand, 1e-30f});
  const float finest = lot > 0 ? lot / 2 : kFinestShift * largest;
  float amount = random.chance(kDemandShiftChance)
                     ? window_.mean_demand[window_.cell(random.below(window_.periods), other)]
                     : finest * std::pow(largest / finest, static_cast<float>(random.unit()));
  if (lot > 0) amount = lot * std::max(1.0f, std::round(amount / lot));
  return random.chance(0.5) ? amount : -amount;
}

void SampledDraft::set(Cell cell, const Levels& levels) {
  const Levels& before = draft_.levels()[window_.cell(cell.period, cell.stock)];
  if (levels == before) return;
  shifted_.emplace_back(cell, before);
  draft_.set_levels(cell.period, cell.stock, levels);
}

// Moves a level from where the stock now stands after its deliveries.
void SampledDraft::shift(Cell cell, float amount, bool directly) {
  const float filled =
      mean((window_.timing ? latest(cell.period).promised : latest(cell.period).filled)[cell.stock]);
  const float moved = std::clamp(filled + amount, 0.0f, window_.stocks[cell.stock].capacity);
  Levels levels = draft_.levels()[window_.cell(cell.period, cell.stock)];
  if (!is_visited(cell) || (directly && model_.prices.direct[cell.stock] < INFINITY))
    levels.direct = moved;
  else
    levels.routed = moved;
  levels.direct = std::min(levels.direct, moved), levels.routed = std::min(levels.routed, moved);
  set(cell, levels);
}

// Keeps more back than is now left, or nothing: in one period, or in all up to it or from it on.
void SampledDraft::shift_reserve(Random& random, Cell cell, float amount) {
  const int first = random.chance(1.0 / 3) ? 0 : cell.period,
            end = random.chance(1.0 / 3) ? window_.periods : cell.period + 1;
  const bool drops = amount < 0 && random.chance(0.5);
  for (int t = first; t < end; ++t) {
    Levels levels = draft_.levels()[window_.cell(t, cell.stock)];
    levels.reserve = drops ? 0 : std::max(mean(latest(t).shelves[cell.stock]) + amount, 0.0f);
    set({t, cell.stock}, levels);
  }
}

void SampledDraft::tune_levels(Random& random, std::span<const int> focus) {
  draft_.count_work(10);
  shifted_.clear();
  const Sink& sink = model_.sharing.sinks()[random.below(model_.sharing.sinks().size())];
  const auto sources = model_.sharing.sources(sink);
  // Under uncertain demand the descent sets the reserves.
  if (window_.known && !sources.empty() && random.chance(kReserveShiftChance)) {
    const int source = sources[random.below(sources.size())].index;
    shift_reserve(random, {random.below(window_.periods), source},
                  draw_amount(random, source, random.chance(0.5) ? source : sink.stock));
  } else {
    const int chosen = !focus.empty() && random.chance(0.5) ? focus[random.below(focus.size())] : kNone;
    const Cell cell = draw_cell(random, chosen, kNone, kNone);
    if (cell.stock == kNone) return;
    const Stock& own = window_.stocks[cell.stock];
    const auto near = model_.sharing.sources_of(cell.stock);
    const int other =
        !near.empty() && random.chance(0.5) ? near[random.below(near.size())].index : cell.stock;
    const float amount = draw_amount(random, cell.stock, other);
    shift(cell, amount, random.chance(kDirectShiftChance));
    if (shifted_.empty()) return;
    if (random.chance(kLastingShiftChance)) {
      for (Cell later{cell.period + 1, cell.stock}; later.period < window_.periods; ++later.period)
        if (can_deliver(later)) shift(later, amount, false);
    } else if (!random.chance(kSingleShiftChance)) {
      const int kind = random.below(kRivalries);
      const Stock& second = window_.stocks[other];
      const Cell partner = kind == kForStock     ? draw_cell(random, kNone, own.product, kNone)
                           : kind == kForVehicle ? draw_cell(random, kNone, kNone, cell.period)
                           : kind == kForStorage ? draw_cell(random, own.customer, kNone, cell.period)
                                                 : draw_cell(random, second.customer, second.product, kNone);
      if (partner.stock != kNone && (partner.stock != cell.stock || partner.period != cell.period)) {
        const Product& theirs = window_.goods_of(partner.stock);
        float opposite =
            -amount * (kind == kForShortage ? 1 : window_.goods[own.product].space / theirs.space);
        if (theirs.lot > 0) opposite = theirs.lot * std::floor(opposite / theirs.lot);
        // The same stock's level in another period must move along, for its deliveries to trade places.
        shift(partner, partner.stock == cell.stock ? amount : opposite, random.chance(kDirectShiftChance));
      }
    }
  }
  if (shifted_.empty()) return;

  const double before = trial_cost_;
  play(draft_.first_change(), before - kept_cost_);
  if (trial_cost_ < before) return;
  for (const auto& [cell, levels] : shifted_ | std::views::reverse)
    draft_.set_levels(cell.period, cell.stock, levels);
  trial_cost_ = before;
  stale_ = true;
}

int64_t SampledDraft::work() const {
  int64_t work = draft_.work();
  for (const Simulator& simulator : simulators_) work += simulator.work;
  return work;
}

}  // namespace dsirp
