#include "core/store/mode.hpp"

#include "core/document/diagnostic.hpp"

namespace cac::gateway {
namespace {

std::string storedMode(Database& database) { return database.run("SELECT gate_mode FROM cac_state").rows.at(0).at(0); }

}  // namespace

void claimStore(Store& store, Mode mode) {
    std::string found;
    store.read([&](Database& database) { found = storedMode(database); });
    if (found.empty()) {
        store.write([&](Database& database) {
            database.run("UPDATE cac_state SET gate_mode = $1 WHERE gate_mode = ''", {nameOf(mode)});
            found = storedMode(database);
        });
    }
    if (found == nameOf(mode)) return;
    throw BadInput(mode == Mode::Observe ? "this store is an enforcing gateway's, so observe mode cannot use it"
                                         : "this store was used in observe mode, so nothing can be enforced on it",
                   "give each mode a store of its own");
}

bool isObserving(Database& database) { return storedMode(database) == nameOf(Mode::Observe); }

}  // namespace cac::gateway
