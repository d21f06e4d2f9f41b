export function memoryTable(partitions = new Map()) {
  return {
    get: ({ partition, sort }) => partitions.get(partition)?.get(sort),
    put(item, replaces) {
      const items = partitions.get(item.partition) ?? new Map();
      const stamp = items.get(item.sort)?.stamp;
      if (stamp !== undefined && stamp !== item.stamp && stamp !== replaces) return false;
      partitions.set(item.partition, items.set(item.sort, item));
      return true;
    },
    query({ partition, from, to, descending, limit, withAttachments }) {
      const items = [...(partitions.get(partition)?.values() ?? [])].filter(({ sort }) => sort >= from && sort <= to);
      items.sort((a, b) => (a.sort < b.sort === !descending ? -1 : 1));
      return items.slice(0, limit).map((item) => (withAttachments ? item : { ...item, attachment: undefined }));
    },
  };
}

export function memoryParameters(clock) {
  const versions = new Map();
  const history = (name) => [...(versions.get(name) ?? [])];
  return {
    history,
    get: (name, { version } = {}) => history(name).findLast((found) => !version || found.version === version),
    put(name, value) {
      const version = history(name).length + 1;
      versions.set(name, [...history(name), { value, version, modifiedAt: clock.now() }]);
      return version;
    },
  };
}
