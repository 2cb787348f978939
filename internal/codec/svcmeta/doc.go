// Package svcmeta is the timed metadata of ISO/IEC 14496-15 Annex D: statements
// about the NAL units of SVC video.
//
// A statement does not name what it is about. It finds that by its place in a
// tree of groups and sequences, which mirrors how the video's sample is stored. So
// it turns false as soon as a unit is dropped, or put in an aggregator or behind
// an extractor. To keep it true, this package works in three steps:
//
//  1. A [Layout] records how a sample of the video is stored.
//  2. [Bind] walks the tree beside that layout, and gives a flat [Description]: each
//     statement with the range of NAL units that it is about. That is also where
//     statements are checked.
//  3. A [Rewriter] finds those units in another layout, by their content, and
//     builds the tree anew.
//
// Between a demuxer and a muxer, statements are about the samples as the model has
// them: the layers up to the one that the stream describes, lowest first, without
// aggregators, extractors and parameter sets.
package svcmeta
