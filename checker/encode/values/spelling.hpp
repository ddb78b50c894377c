#pragma once

#include "checker/encode/regular/language.hpp"
#include "checker/encode/values/vocabulary.hpp"

// What is asked of a coded string, beyond equality: its length, and whether it is in regular languages. To a solver
// these are unknown functions of the code. For each code of a model, an automaton then finds a string that has those
// answers, over all of Unicode, or else the reason why there is none, which becomes a lemma.
namespace cac::smt {

// `name` is equal only for the same language.
Formula codeIsIn(Vocabulary& vocabulary, const Formula& code, const std::string& name, const LanguagePointer& language);
Formula lengthOfCode(Vocabulary& vocabulary, const Formula& code);

}  // namespace cac::smt
