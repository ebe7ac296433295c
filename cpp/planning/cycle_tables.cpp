#include "planning/cycle_tables.h"

#include "genetic/workers.h"

namespace dsirp {

namespace {
constexpr int kStocksAtOnce = 2000;  // for each thread. A stock's tables take about 10 kB
}  // namespace

std::vector<Ending> endings_of(const Window& window, const Prices& prices, float visit_scale, int threads,
                               Budget& budget) {
  std::vector<Ending> endings(window.customers);
  Workers(threads).run(window.customers, [&](int customer, int thread) {
    if (thread == 0) budget.poll();
    endings[customer] = Ending(window, prices, customer, visit_scale);
  });
  return endings;
}

CycleTables::CycleTables(const Window& window, const Prices& prices, std::vector<Ending> endings,
                         bool transient, int threads, Budget& budget)
    : window_(window),
      prices_(prices),
      endings_(std::move(endings)),
      threads_(threads),
      budget_(budget),
      cycles_(window.customers) {
  if (!transient) tabulate(Selection::all(window.customers).indices);
}

void CycleTables::prepare(std::span<const int> customers) const {
  if (cycles_[customers[0]]) return;
  for (auto& own : cycles_) own.reset();
  size_t count = 0;
  for (int stocks = 0;
       count < customers.size() && (stocks < threads_ * kStocksAtOnce || count % threads_ > 0);)
    stocks += static_cast<int>(window_.stocks_of(customers[count++]).size());
  tabulate(customers.first(count));
}

void CycleTables::tabulate(std::span<const int> customers) const {
  const auto count = static_cast<int>(customers.size());
  Workers(std::min(threads_, count)).run(count, [&](int at, int thread) {
    if (thread == 0) budget_.poll();
    cycles_[customers[at]].emplace(window_, prices_, customers[at], endings_[customers[at]]);
  });
}

}  // namespace dsirp
