#pragma once

#include "core/gateway/controller.hpp"
#include "core/store/store.hpp"

namespace cac::gateway {

// The job that logs a decision with what it takes to replay it, and keeps its escalation up to date.
// Both arguments must outlive it.
Store::Job recordingOf(const LoadedPolicy& policy, const Admission& admission);

// Removes the nonces, receipts, escalations and records of totals and locks that can no longer matter. Safe at any
// time, on any instance.
void prune(Store& store, Millis now);

}  // namespace cac::gateway
