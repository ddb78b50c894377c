// The commands that hand out files: init and schema.
#include <fmt/core.h>

#include "checker/cli/commands.hpp"
#include "checker/cli/terminal.hpp"
#include "core/document/files.hpp"
#include "core/document/text.hpp"
#include "embedded/policy.schema.json.hpp"
#include "embedded/starter-case.yaml.hpp"
#include "embedded/starter-policy.yaml.hpp"

namespace cac::cli {

ExitCode initCommand(const Options& options) {
    namespace fs = std::filesystem;
    const fs::path folder = options.inputs.empty() ? "" : options.inputs.front();
    const std::array<std::pair<fs::path, std::string_view>, 3> files{
        {{folder / "policy.yaml", embedded::starter_policy_yaml},
         {folder / "cases" / "backed-up.yaml", embedded::starter_case_yaml},
         {folder / ".policy.schema.json", embedded::policy_schema_json}}};
    for (const auto& file : files) {
        if (fs::exists(fs::symlink_status(file.first)))
            throw BadInput(failure({.file = file.first.string()}, "this file exists already, so nothing was written",
                                   "name another folder")
                               .value());
    }
    for (const auto& [path, text] : files) {
        writeFile(path, text);
        print("wrote " + printable(path.string()) + "\n");
    }
    print(fmt::format("next{}: cacverify check-policy policy.yaml && cacverify replay cases\n",
                      folder.empty() ? "" : ", in that folder"));
    return Holds;
}

ExitCode schemaCommand(const Options& /*options*/) {
    print(embedded::policy_schema_json);
    return Holds;
}

}  // namespace cac::cli
