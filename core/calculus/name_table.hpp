#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "core/expression/tree.hpp"

// Looking names up is most of a large discharge, and allocating is most of a small one. So this hash table is flat:
// std::unordered_map allocates for every entry.
namespace cac {

// Numbers distinct names from zero. It keeps views of them, and has room for the `most` that it was made for.
class NameTable {
public:
    static constexpr std::size_t none = SIZE_MAX;

    explicit NameTable(std::size_t most) : slots_(std::bit_ceil((2 * most) + 1)) {}

    std::size_t add(std::string_view name) {
        Slot& slot = slots_[placeOf(name)];
        if (slot.number == none) slot = {name, size_++};
        return slot.number;
    }
    [[nodiscard]] std::size_t numberOf(std::string_view name) const { return slots_[placeOf(name)].number; }
    [[nodiscard]] bool contains(std::string_view name) const { return numberOf(name) != none; }
    [[nodiscard]] std::size_t size() const { return size_; }

private:
    struct Slot {
        std::string_view name;
        std::size_t number = none;
    };

    [[nodiscard]] std::size_t placeOf(std::string_view name) const {
        const std::size_t mask = slots_.size() - 1;
        std::size_t place = std::hash<std::string_view>()(name) & mask;
        while (slots_[place].number != none && slots_[place].name != name) place = (place + 1) & mask;
        return place;
    }

    std::vector<Slot> slots_;
    std::size_t size_ = 0;
};

// Finds entries of a map, through a hash table where there will be enough `lookups` to pay for building one.
template <typename T>
class Directory {
public:
    Directory(const ByName<T>& map, std::size_t lookups) : map_(&map) {
        constexpr std::size_t smallMap = 32;
        if (map.size() <= smallMap || 4 * lookups < map.size()) return;
        table_.emplace(map.size());
        entries_.reserve(map.size());
        for (const auto& [name, entry] : map) {
            table_->add(name);
            entries_.push_back(&entry);
        }
    }

    // Null if there is none.
    [[nodiscard]] const T* find(std::string_view name) const {
        if (table_) {
            const std::size_t number = table_->numberOf(name);
            return number != NameTable::none ? entries_[number] : nullptr;
        }
        const auto found = map_->find(name);
        return found != map_->end() ? &found->second : nullptr;
    }

private:
    const ByName<T>* map_;
    std::optional<NameTable> table_;
    std::vector<const T*> entries_;
};

}  // namespace cac
