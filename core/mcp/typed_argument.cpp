#include "core/mcp/typed_argument.hpp"

#include <algorithm>

#include "core/document/diagnostic.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/mcp/exact_value.hpp"
#include "core/policy/values.hpp"

namespace cac::service {
namespace {

constexpr std::string_view cannotJudge = ", so the policy cannot judge what the server would get";

// Null for a member that a closed object does not have.
const ValueType* memberTypeOf(const ValueType& type, const std::string& key) {
    static const ValueType json{.kind = Kind::Json};
    if (type.kind == Kind::Map) return type.items.get();
    const auto field = type.fields.find(key);
    if (field != type.fields.end()) return &field->second;
    return type.open ? &json : nullptr;
}

bool holdsStandIn(const Node& node) {
    return isStandIn(node) || std::ranges::any_of(node.items(), holdsStandIn) ||
           std::ranges::any_of(node.members(), holdsStandIn, &Member::value);
}

// As decoders that ignore case compare keys. Two letters outside ASCII fold into it.
std::string foldedKey(std::string_view key) {
    std::string folded;
    for (std::size_t position = 0; position < key.size();) {
        char32_t point = nextCodePoint(key, position).value_or(0);
        if (point >= 'A' && point <= 'Z') point += 'a' - 'A';
        if (point == 0x17F || point == 0x212A) point = point == 0x17F ? 's' : 'k';
        appendUtf8(folded, point);
    }
    return folded;
}

// An open object lets "Force" pass as some other member, and a server may then read it as "force".
void refuseLookAlikes(const Node& value, const ValueType& type, const std::string& name) {
    if (type.kind == Kind::List) {
        for (const Node& item : value.items()) refuseLookAlikes(item, *type.items, name);
    }
    if (type.kind != Kind::Map && type.kind != Kind::Object) return;
    for (const Member& member : value.members()) {
        if (type.kind == Kind::Map || type.fields.contains(member.key)) {
            refuseLookAlikes(member.value, *memberTypeOf(type, member.key), name);
            continue;
        }
        const std::string folded = foldedKey(member.key);
        for (const auto& field : type.fields) {
            if (!type.open || foldedKey(field.first) != folded) continue;
            throw BadInput("in " + quote(name) + ", " + quote(member.key) + " differs only in case from the field " +
                           quote(field.first) + std::string(cannotJudge));
        }
    }
}

class ArgumentReader {
public:
    explicit ArgumentReader(bool isRead) : isRead_(isRead) {}

    TypedArgument run(const std::string& name, const Written& written, const ValueType& type) {
        argument_.value = exactValueOf(written);
        mend(argument_.value, written, type, name);
        if (isRead_) refuseLookAlikes(argument_.value, type, name);
        return std::move(argument_);
    }

private:
    // Deals with each stand-in within `value`, which is the exact value of what was written.
    void mend(Node& value, const Written& written, const ValueType& type, const std::string& path) {
        if (type.kind == Kind::Opaque || (type.kind == Kind::Json && !isRead_) || !holdsStandIn(value)) return;
        const bool takesObjects = type.kind == Kind::Json || type.kind == Kind::Map || type.kind == Kind::Object;
        if (takesObjects && (type.kind == Kind::Json || isStandIn(value))) {
            throw BadInput(quote(path) + " holds half a surrogate pair, a number with more digits than a double," +
                           " or a key that is repeated or reserved" + std::string(cannotJudge));
        }
        if (isStandIn(value)) {
            if (!written.isObject() && !written.isList()) mendScalar(value, written, type, path);
        } else if (type.kind == Kind::List && written.isList()) {
            const std::vector<Written> items = written.items();
            for (std::size_t i = 0; i < items.size(); ++i)
                mend(value.as<Node::List>()->at(i), items[i], *type.items, path + "[" + std::to_string(i) + "]");
        } else if (takesObjects) {
            const std::vector<WrittenMember> members = written.members();
            for (std::size_t i = 0; i < members.size(); ++i) {
                if (const ValueType* member = memberTypeOf(type, members[i].key))
                    mend(value.as<Node::Object>()->at(i).value, members[i].value, *member, path + "." + members[i].key);
            }
        }
    }

    void mendScalar(Node& value, const Written& written, const ValueType& type, const std::string& path) {
        const bool isFree = (type.kind == Kind::String || type.kind == Kind::Double) && !type.min && !type.max &&
                            type.values.empty() && !isRead_;
        if (auto nearest = nearestValueOf(written); nearest && isFree) {
            value = std::move(*nearest);
            argument_.rounded.push_back(compactJson(path) + " as " + std::string(written.bytes()));
        } else if (argument_.notes.empty()) {
            argument_.notes.push_back(
                quote(path) + (written.isText() ? " holds half a surrogate pair" : " has more digits than a double") +
                std::string(cannotJudge));
        }
    }

    bool isRead_;
    TypedArgument argument_;
};

}  // namespace

TypedArgument typedArgumentOf(const std::string& name, const Written& written, const ValueType& type, bool isRead) {
    return ArgumentReader(isRead).run(name, written, type);
}

std::string withoutAbsentFields(const Written& written, const ValueType& type) {
    const bool isContainer = type.kind == Kind::List || type.kind == Kind::Map || type.kind == Kind::Object;
    if (!isContainer || written.bytes().find("null") == std::string_view::npos) return std::string(written.bytes());
    Names parts;
    for (const Written& item : written.items()) parts.push_back(withoutAbsentFields(item, *type.items));
    for (const WrittenMember& member : written.members()) {
        const ValueType& memberType = *memberTypeOf(type, member.key);
        if (member.value.isAbsent() && meansAbsent(Null(), memberType)) continue;
        parts.push_back(std::string(member.name.bytes()) + ":" + withoutAbsentFields(member.value, memberType));
    }
    return written.isList() ? "[" + join(parts, ",") + "]" : "{" + join(parts, ",") + "}";
}

}  // namespace cac::service
