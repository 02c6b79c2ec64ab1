import { factoryNameOf, isZeroAddress, sameValue } from "../rules/values";
import { eachEntry, type Step, hasBeenSent } from "../step";

/** Takes the virtual addresses that are met although they read back otherwise: zeros stand for the factory's address. */
export const meetVirtualAddresses: Step = eachEntry((facts, entry) => {
  const { live, request } = facts;
  const { fqdd, name, value } = entry;
  const [factoryName, shown] = [factoryNameOf(name), live.value(fqdd, name)];
  if (factoryName === undefined || shown === undefined || isZeroAddress(shown) === isZeroAddress(value))
    return undefined;
  const factory = live.value(fqdd, factoryName) ?? request.unexported?.value(fqdd, factoryName);
  if (factory !== undefined) return sameValue(name, factory, isZeroAddress(value) ? shown : value) ? {} : undefined;

  // Some firmware never shows the factory's address. Then the zeros are sent once, and nothing can verify them.
  return isZeroAddress(value) && hasBeenSent(facts, entry) ? { settled: [entry], unverifiable: [entry] } : undefined;
});
