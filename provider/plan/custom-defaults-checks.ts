/** The checks of an import, for custom defaults. Storing them changes nothing yet, so they warn and name risks. */
import { keyOf } from "./attribute-id";
import { AttributeTable } from "./attribute-table";
import { foreignTags, specificTo } from "./origin";
import { isNetwork, switchesBasicOff, userField } from "./rules/access";
import { destroyedBy } from "./rules/actions";
import { mayStopBoot } from "./rules/boot";
import { needsRestart } from "./rules/components";
import { isUnset } from "./rules/server-specific";
import { sameValue } from "./rules/values";
import { withSource } from "./sources";
import { warnings } from "./step";
import { withRiskMarks } from "./steps/risk-marks";
import { lossName } from "./storage/data-loss";
import type { Change, Declaration, Declared, Note } from "./types";

/** Gives each change of the stored profile the marks of what a reset would then do. */
export function markDefaults(
  changes: readonly Change[],
  settings: readonly Declared[],
  stored: AttributeTable,
): Change[] {
  const tables = { declared: new AttributeTable(settings), live: stored };
  return changes.map((change) => {
    const { fqdd, name, to: value } = change;
    const destroys = destroyedBy(name, value);
    const removesAccount = accountRemovedBy(change, stored);
    return {
      ...withRiskMarks(tables, change),
      ...(destroys && { destroys, losses: [lossName(fqdd, destroys)] }),
      ...(!needsRestart(fqdd) && (isNetwork(name) || switchesBasicOff(name, value)) && { network: true }),
      ...(mayStopBoot({ fqdd, name, value }) && { mayNotBoot: true }),
      ...(removesAccount && { removesAccount }),
    };
  });
}

function accountRemovedBy({ fqdd, name, to, secret }: Change, stored: AttributeTable): string | undefined {
  const user = userField(name);
  const removes = user?.field === "UserName" || (user?.field === "Enable" && !sameValue(name, to, "Enabled"));
  const account = removes ? stored.value(fqdd, `${user.slot}UserName`) : undefined;
  return account && secret ? user?.slot.slice(0, -1) : account;
}

/** These hold for as long as the profile is declared, also once it is stored. */
export function warningsOnDefaults(declaration: Declaration, serviceTag: string): Note[] {
  const { settings, origin, withheld = [] } = declaration;
  const foreign = foreignTags(origin, [serviceTag]).map((tag) => {
    const specific = specificTo(tag, origin, settings).filter(({ value }) => !isUnset(value));
    const warning =
      `The profile comes from server ${tag}, and a reset to these custom defaults would give this server ` +
      `its server-specific settings: ${specific.map(keyOf).join(", ")}. Remove them from the profile.`;
    return specific.length > 0 && withSource(warning, ...specific);
  });
  const erasures = settings.filter(({ name, value }) => destroyedBy(name, value) !== undefined);
  return warnings(
    ...foreign,
    erasures.length > 0 &&
      withSource(
        `A reset to these custom defaults may destroy data, by ${erasures.map(keyOf).join(", ")}. ` +
          "Unless you mean that, remove these from the profile.",
        ...erasures,
      ),
    withheld.length > 0 &&
      withSource(
        `These hold a placeholder instead of a secret, and are left out: ${withheld.map(keyOf).join(", ")}. Give each its real value.`,
        ...withheld,
      ),
  );
}
