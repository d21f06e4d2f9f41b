import { describeError, InvalidInputError } from "../base/errors.js";
import { featureNames } from "../demand/choice/features.js";
import { namesIn, readChoiceTable } from "./choices/choice-table.js";
import { MoreUnitsThanVisitorsError } from "./choices/groups.js";
import { type CountFit, fitCounts } from "./counts/fit-counts.js";
import { COUNT_FLAGS, type FitRequest, LOGIT_FLAGS } from "./data/request.js";
import type { Remarks } from "./data/sample.js";
import { fitLogit, type LogitFit } from "./logit/fit-logit.js";
import { readPlatformLogs } from "./logs/platform-logs.js";
import { inFile, openTable, Table } from "./table/table.js";
import { ALL_USUAL_NAMES, usualColumn } from "./table/usual-columns.js";

export type Fit = LogitFit | CountFit;

/** The names by which the header is found. */
function expectedColumns(request: FitRequest): (string | undefined)[] {
  const { outcome, units, visitors, weight, available, person, cluster, product, revenue, rivalPrice } = request;
  const { group, constants = [], features = [], effects = [], column = {} } = request;
  return [
    ...[outcome, units, visitors, weight, available, person, cluster, product, revenue, rivalPrice],
    ...constants.map(({ column }) => column),
    ...namesIn(group),
    ...Object.values(column),
    ...features,
    ...effects,
    ...featureNames,
    ...(outcome === undefined ? ALL_USUAL_NAMES : []),
  ];
}

/** Why the count model is taken, in words that go on from "since". Nothing if it is not. */
function whyCounts({ header }: Table, request: FitRequest): string | undefined {
  const { model, units, visitors, features, column } = request;
  if (model) return model === "counts" ? "--model says so" : undefined;
  if (LOGIT_FLAGS.some((flag) => request[flag] !== undefined)) return undefined;
  const flag = COUNT_FLAGS.find((known) => request[known] !== undefined);
  if (flag) return `--${flag} is given`;
  if (!units) return "the file is a report of units sold";
  if (!visitors) return "the units come without --visitors or --group";
  const hasTerms =
    features || column?.price || request.constants?.length || featureNames.some((name) => header.has(name));
  return hasTerms || usualColumn(header, "price") ? undefined : "there is no column of prices";
}

function fitTable(table: Table, request: FitRequest, remarks: Remarks): Fit {
  const counts = (fresh: Table, reason: string): CountFit => {
    if (!request.model) remarks.notes.push(`The count model is taken, since ${reason}.`);
    return fitCounts(fresh, request, remarks);
  };
  const reason = whyCounts(table, request);
  if (reason) return counts(table, reason);
  const ofFile = [...remarks.warnings];
  try {
    return fitLogit(readChoiceTable(table, request, remarks), request, remarks);
  } catch (error) {
    const needsLogit = request.model || LOGIT_FLAGS.some((flag) => flag !== "group" && request[flag] !== undefined);
    if (!(error instanceof MoreUnitsThanVisitorsError) || needsLogit) throw error;
    Object.assign(remarks, { notes: [], warnings: ofFile });
    const ignored = request.group ? "; it takes no account of --group" : "";
    return counts(new Table(table.file, table.header), `there are more units than visitors${ignored}`);
  }
}

/** Throws an `InvalidInputError` unless the result is a converged fit. */
export async function fitFile(path: string, request: FitRequest): Promise<Fit> {
  const { sales, sheet } = request;
  const remarks: Remarks = { notes: [], warnings: [] };
  try {
    const logs = sales === undefined ? undefined : await readPlatformLogs(path, { ...request, sales }, remarks);
    return await inFile(path, async () =>
      logs
        ? fitLogit(logs, request, remarks)
        : fitTable(await openTable(path, expectedColumns(request), remarks.warnings, sheet), request, remarks),
    );
  } catch (error) {
    // What was noticed on the way is often the cause.
    const noticed = remarks.warnings.map((warning) => `. Note that ${warning}`).join("");
    throw new InvalidInputError(describeError(error) + noticed);
  }
}
