// The stored tree, with what follows from it by one pass up and one down.

export class Tree {
  /** @param {import("./types.js").Stored} stored */
  constructor(stored) {
    const { children, nChildren, heights, tipMembers, tipRows, similarity } = stored;
    const nTips = tipRows.length, nNodes = nTips + heights.length;
    this.stored = stored;
    this.nTips = nTips;
    this.nNodes = nNodes;
    this.root = nNodes - 1;
    this.offsets = new Int32Array(heights.length + 1);
    this.parents = new Int32Array(nNodes).fill(-1);
    // Heights, negated for similarities, so that the lowest merged first.
    this.keys = new Float64Array(nNodes);
    this.masses = new Float64Array(nNodes);
    this.sizes = new Int32Array(nNodes);
    this.firstRows = new Int32Array(nNodes).fill(stored.nRows);
    // A node has the members from its begin up to its end.
    this.begins = new Int32Array(nNodes);
    this.ends = new Int32Array(nNodes);

    const { offsets, parents, keys, masses, sizes, firstRows, begins, ends } = this;
    keys.set(stored.tipKeys);
    masses.set(stored.tipMasses);
    sizes.set(tipRows);
    for (let tip = 0, at = 0; tip < nTips; tip++) {
      const isSingle = tipRows[tip] === 1 && tipMembers[tip] === 1;
      firstRows[tip] = isSingle ? stored.members[at] : stored.tipFirstRows[tip];
      begins[tip] = at;
      ends[tip] = at += tipMembers[tip];
    }
    for (let merge = 0, k = 0; merge < heights.length; merge++) {
      const node = nTips + merge;
      keys[node] = similarity ? -heights[merge] : heights[merge];
      begins[node] = begins[children[k]];
      for (offsets[merge + 1] = k + nChildren[merge]; k < offsets[merge + 1]; k++) {
        const child = children[k];
        parents[child] = node;
        masses[node] += masses[child];
        sizes[node] += sizes[child];
        firstRows[node] = Math.min(firstRows[node], firstRows[child]);
        ends[node] = ends[child];
      }
    }
  }

  /** @param {number} node */
  childrenOf(node) {
    const merge = node - this.nTips;
    if (merge < 0) return [];
    return [...this.stored.children.subarray(this.offsets[merge], this.offsets[merge + 1])];
  }

  /** @param {number} node */
  isBridge(node) {
    return node >= this.nNodes - this.stored.nBridges;
  }

  /** @param {number} node */
  distance(node) {
    return this.keys[node] + (this.stored.similarity ? 1 : 0);
  }

  /** The distance up to which its band reaches. @param {number} node */
  bandDistance(node) {
    const top = this.stored.bandTops[node - this.nTips] ?? NaN;
    return Number.isNaN(top) ? this.distance(node) : this.asHeight(top);
  }

  /** Turns a distance into a height, or back. @param {number} value */
  asHeight(value) {
    return this.stored.similarity ? 1 - value : value;
  }

  /** The user's number for a merge, or NaN. @param {number} node */
  support(node) {
    return this.stored.support?.[node] ?? NaN;
  }

  /** Its number in Python. @param {number} node */
  number(node) {
    if (node >= this.nTips) return this.stored.lastNumber - (this.root - node);
    return this.isSingle(node) ? this.firstRows[node] : this.stored.tipNumbers[node];
  }

  /** @param {number} node */
  isSingle(node) {
    return this.sizes[node] === 1 && this.ends[node] - this.begins[node] === 1;
  }

  /** @param {number} member */
  tipOf(member) {
    let low = 0, high = this.nTips - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.ends[middle] > member) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** @param {number} member */
  nameOf(member) {
    return this.stored.names?.[member] ?? String(this.stored.members[member]);
  }

  /** How many of a node's members equal this one. @param {number} node @param {number} member */
  countEqual(node, member) {
    const { repeats } = this.stored;
    if (!repeats?.[member]) return 1;
    const inNode = repeats.subarray(this.begins[node], this.ends[node]);
    return inNode.reduce((count, number) => count + Number(number === repeats[member]), 0);
  }

  /** Its most central members, the best first. @param {number} node */
  typicalOf(node) {
    const { typical } = this.stored;
    if (!typical) return [];
    const width = typical.length / this.nNodes;
    const places = [...typical.subarray(node * width, (node + 1) * width)];
    return places.filter(Boolean).map((place) => this.begins[node] + place - 1);
  }
}
