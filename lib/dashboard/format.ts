export const count = (value: number): string => value.toLocaleString("en");

export const money = (value: number): string =>
  value.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

export const percent = (share: number): string =>
  share.toLocaleString("en", { style: "percent", maximumFractionDigits: 1 });

export const timeOfDay = (time: string | number): string => new Date(time).toLocaleTimeString("en-GB");

export const dateAndTime = (time: string | number): string =>
  new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });
