#include "checker/cases/case_files.hpp"

#include "core/document/files.hpp"

namespace cac {
namespace {

namespace fs = std::filesystem;
using Visit = std::function<void(const std::string&, Result<Case>)>;

bool isPolicy(const Node& root) {
    return root.find("policy") == nullptr && root.find("proposal") == nullptr && root.find("epoch") != nullptr;
}

void visitFile(const fs::path& path, bool inFolder, PolicyCache& cache, const Visit& visit) {
    const auto load = [&](const Document& document) -> Result<Case> {
        if (isPolicy(document.root))
            return failure({.file = path.string()}, "this is a policy, not a case", "check-policy takes policies");
        return loadCase(document, path.parent_path(), cache);
    };
    if (extensionOf(path) != ".jsonl") {
        const auto document = readDocument(path);
        if (!inFolder || !document || !isPolicy(document->root)) visit(path.string(), document.and_then(load));
        return;
    }
    std::size_t line = 1;
    std::size_t counted = 0;
    readJsonLines(path, [&](const Result<Document>& document) {
        for (; document && counted < document->root.offset(); ++counted)
            line += document->source->text[counted] == '\n' ? 1U : 0U;
        visit(path.string() + ":" + std::to_string(line), document.and_then(load));
    });
}

}  // namespace

void forEachCase(const fs::path& path, const Visit& visit) {
    PolicyCache cache;
    if (std::error_code unreadable; !fs::is_directory(path, unreadable)) {
        visitFile(path, false, cache, visit);
        return;
    }
    for (const FolderEntry& entry : listFolder(path)) {
        const std::string extension = extensionOf(entry.path);
        const bool readable =
            extension == ".json" || extension == ".jsonl" || extension == ".yaml" || extension == ".yml";
        if (readable && !fs::is_directory(entry.path) && !entry.path.filename().string().starts_with('.'))
            visitFile(entry.path, true, cache, visit);
    }
}

}  // namespace cac
