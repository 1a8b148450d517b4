// The shapes of the data. This file is for the type checker, and is not part of the page.

/**
 * What Python stores. The first nodes are tips, from left to right, and merges follow.
 * @typedef {object} Stored
 * @property {number} nRows
 * @property {number} nSamples the rows that take part
 * @property {number} lastNumber that of the root, in Python
 * @property {boolean} similarity
 * @property {boolean} tiesBroken
 * @property {number} nBridges
 * @property {number} sizeUnit what "auto" counts as one sample
 * @property {boolean} hasWeights
 * @property {number | null} hiddenKey the highest of the merges that the page lacks
 * @property {Int32Array} children
 * @property {Int32Array} nChildren
 * @property {Float64Array} heights
 * @property {Float64Array} bandTops NaN where there is no band
 * @property {Float64Array} tipMasses 0 for an isolated row
 * @property {Float64Array} tipKeys
 * @property {Int32Array} tipRows
 * @property {Int32Array} tipMembers how many of those rows the page has
 * @property {Int32Array} tipNumbers 0 where a tip is a single member
 * @property {Int32Array} tipFirstRows the same
 * @property {Int32Array} members their rows
 * @property {Links | null} links
 * @property {Rule} cut
 * @property {string} theme
 * @property {string[]} cycle
 * @property {string[] | null} names by member, like all that follow
 * @property {string[] | null} texts
 * @property {Grouping[]} groupings
 * @property {{x: Int32Array, y: Int32Array} | null} embedding -1 for no dot
 * @property {Float64Array | null} [support] by node, or NaN
 * @property {Fit | null} fit
 * @property {Int32Array | null} typical by node: places among its members, from 1
 * @property {Int32Array | null} [repeats] by member: a number that equal rows share, or 0
 * @property {Features | null} features
 */

/**
 * @typedef {object} Fit
 * @property {number} nClusters
 * @property {Int32Array} tipLabels those of the cores
 * @property {Int32Array} labels by member
 * @property {Float32Array} [probabilities] by member
 */

/**
 * @typedef {object} Links
 * @property {Float64Array} inside of each tip, and among the children of each merge
 * @property {Float64Array} touching of each tip
 * @property {number | null} highestResolution that splits no tip
 */

/**
 * @typedef {object} Grouping
 * @property {string} name
 * @property {string[]} groups
 * @property {Int32Array} codes places in the groups from 1, and 0 if missing
 */

/**
 * @typedef {object} Features
 * @property {string[]} names
 * @property {Float64Array} means
 * @property {Float64Array} deviations
 * @property {Int32Array} nodes those that are described
 * @property {Int32Array} columns equally many for each of them
 * @property {Float32Array} scores a node's mean, in deviations from the whole's
 */

/**
 * @typedef {object} Rule
 * @property {string} kind fit, count, height or resolution
 * @property {number} count
 * @property {number | null} height a distance_threshold
 * @property {number} resolution
 * @property {string} minSize as it was typed
 */

/**
 * @typedef {object} Cut
 * @property {Int32Array} nodeLabels OUTLIER or MIXED where a node is in no cluster
 * @property {Int32Array} labels of the members
 * @property {number} nClusters
 * @property {number} nOutliers
 * @property {number | null} line a distance that lies between the clusters and the rest
 * @property {string} code
 * @property {string} note
 */

export {};
