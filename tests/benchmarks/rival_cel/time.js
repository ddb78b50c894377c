// Prints the names of the cases that @bufbuild/cel can parse, and its median time for one pass over them.
// Rules are planned and inputs converted beforehand, as on our side.
import fs from "node:fs";
import { celEnv, celList, celMap, parse, plan } from "@bufbuild/cel";
import { strings } from "@bufbuild/cel/ext";

function converted(value) {
  if (Array.isArray(value)) return celList(value.map(converted));
  if (Number.isInteger(value)) return BigInt(value);
  if (value === null || typeof value !== "object") return value;
  return celMap(new Map(Object.entries(value).map(([key, part]) => [key, converted(part)])));
}

function planned(row) {
  let tree;
  try {
    tree = parse(row.expression);
  } catch {
    return []; // It lacks optional values.
  }
  return [{ ...row, run: plan(environment, tree), vars: { object: converted(row.vars.object) } }];
}

const environment = celEnv({ funcs: strings });
const cases = fs.readFileSync(process.argv[2], "utf8").trim().split("\n").map((line) => JSON.parse(line)).flatMap(planned);
const passes = [];
for (let pass = 0; pass < 2000; pass++) {
  const start = performance.now();
  for (const one of cases) if (one.run(one.vars) !== one.value) throw new Error(`a wrong value for ${one.name}`);
  passes.push((performance.now() - start) * 1000);
}
const warm = passes.slice(passes.length / 2).sort((left, right) => left - right);
console.log(JSON.stringify({ names: cases.map((one) => one.name), microseconds: warm[warm.length / 2] }));
