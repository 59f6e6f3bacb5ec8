// Which assets the Battery view is for.

/** A battery, or a portfolio with one. */
export const hasBattery = (asset) => Boolean(asset?.battery || asset?.storage_member);
