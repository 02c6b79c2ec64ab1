import { keyOf } from "../attribute-id";
import { userField } from "../rules/access";
import { IDRAC_FQDD } from "../rules/components";
import { join, type Review, warnings } from "../step";
import type { Change } from "../types";

/** The limit of older firmware, and of IPMI 2.0 on any. */
const LONGEST = 20;

/** Only a warning: Dell's guides give the length as a recommendation, and an account may never use its IPMI rights. */
export const warnOfLongPasswords: Review = ({ declared, live, request }, found) => {
  const valueOf = (name: string): string => declared.value(IDRAC_FQDD, name) ?? live.value(IDRAC_FQDD, name) ?? "";
  const changeOf = (name: string): Change | undefined =>
    found.changes.find((each) => each.fqdd === IDRAC_FQDD && each.name === name);
  const messages = declared.of(IDRAC_FQDD).map((entry) => {
    const user = userField(entry.name);
    if (user?.field !== "Password" || entry.value.length <= LONGEST) return undefined;
    const [rights, ipmi] = [`${user.slot}IpmiLanPrivilege`, "IPMILan.1#Enable"];
    const change = changeOf(entry.name);
    const account = change?.account === undefined ? "" : ` (account "${change.account}")`;
    const opening = `${keyOf(entry)}${account} has more than ${LONGEST} characters`;
    if (change && request.machine?.needsShortPasswords) {
      return `${opening}, which is the limit of this iDRAC's firmware. Declare a shorter one. Otherwise up may fail, after the other changes and their restart.`;
    }
    // The factory's account has IPMI rights, which mean nothing while IPMI over LAN is off.
    const isWanted = declared.get(IDRAC_FQDD, rights) !== undefined || /^Enabled$/i.test(valueOf(ipmi));
    const usesIpmi = isWanted && /^(Administrator|Operator|User)$/i.test(valueOf(rights));
    return (
      usesIpmi &&
      [entry.name, rights, ipmi].some(changeOf) &&
      `${opening}, which is the limit of IPMI. The account has IPMI rights, but its IPMI login may fail. If it needs that login, declare a shorter password.`
    );
  });
  return join([found, { notes: warnings(...messages) }]);
};
