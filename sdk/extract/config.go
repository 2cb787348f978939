package extract

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/codec/hevc"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// use is the ways in which slices have referred to a PPS.
type use uint8

const (
	byKeptBase use = 1 << iota
	byKeptExtension
	byDropped

	byKept = byKeptBase | byKeptExtension
)

// configuration follows a layer's decoder configuration through the samples that
// are dropped, and takes from it the H.264 parameter sets that only they use.
type configuration struct {
	// source is the input's, and given the last that the caller has had.
	source, given []byte
	// stale says that given needs working out again, and repeat that the input
	// has restated its configuration.
	stale, repeat bool
	uses          [256]use
}

func (c *configuration) replace(config []byte) {
	c.stale, c.repeat = true, c.source != nil || c.given != nil
	if !bytes.Equal(config, c.source) {
		c.source, c.uses = bytes.Clone(config), [256]use{}
	}
}

// reconsider starts afresh for a new filter.
func (c *configuration) reconsider() { c.stale, c.uses = true, [256]use{} }

// suspect takes each PPS of a dropped layer as unused until a slice shows otherwise.
func (c *configuration) suspect(dropped []byte) {
	for nal := range avc.NALs(dropped) {
		if id, err := avc.ParameterSetID(nal); err == nil && avc.TypeOf(nal) == avc.TypePPS {
			c.uses[id] |= byDropped
		}
	}
}

// note records which PPS a slice refers to.
func (c *configuration) note(slice []byte, kept bool) {
	id, err := avc.ReferencedID(slice)
	if err != nil {
		return
	}
	how := byDropped
	if kept && avc.TypeOf(slice) == avc.TypeSliceExtension {
		how = byKeptExtension
	} else if kept {
		how = byKeptBase
	}
	// Only a new need is worth a change in the middle of a stream.
	c.stale = c.stale || kept && c.uses[id]&how == 0 && len(c.given) < len(c.source)
	c.uses[id] |= how
}

// next returns the Config of the next kept sample, or nil.
func (c *configuration) next(f *filter) []byte {
	if !c.stale {
		return nil
	}
	config, repeat := c.source, c.repeat
	switch {
	case f.plain && f.hevc:
		config = hevc.PlainConfig(config)
	case f.plain || f.thins && c.uses != [256]use{}:
		config = c.prune(config, f)
	}
	c.stale, c.repeat = false, false
	if !repeat && bytes.Equal(config, c.given) {
		return nil
	}
	c.given = config
	return config
}

// prune returns config without the sets that are known to be unused.
func (c *configuration) prune(config []byte, f *filter) (pruned []byte) {
	var hasSPS, subsetKept, subsetDropped [32]bool
	for nal := range avc.NALs(config) {
		switch id, sps, ok := idsOf(nal); {
		case !ok:
		case avc.TypeOf(nal) == avc.TypeSPS:
			hasSPS[id] = true
		case avc.TypeOf(nal) == avc.TypePPS:
			// A PPS that no slice has used yet may still need its subset SPS.
			subsetKept[sps] = subsetKept[sps] || c.uses[id]&byKeptExtension != 0 || c.uses[id] == 0
			subsetDropped[sps] = subsetDropped[sps] || c.uses[id]&byDropped != 0
		}
	}
	for nal := range avc.NALs(config) {
		keep := true
		switch id, sps, ok := idsOf(nal); {
		case !ok:
		case avc.TypeOf(nal) == avc.TypeSubsetSPS:
			keep = !f.plain && (subsetKept[id] || !subsetDropped[id])
		case avc.TypeOf(nal) == avc.TypePPS:
			keep = c.uses[id]&byKept != 0 || c.uses[id] == 0 && (hasSPS[sps] || !f.plain)
		}
		if keep {
			pruned = avc.AppendNAL(pruned, nal)
		}
	}
	return pruned
}

// idsOf returns the id of a parameter set and, of a PPS, that of its SPS.
func idsOf(nal []byte) (id, sps int, ok bool) {
	id, err := avc.ParameterSetID(nal)
	if err == nil && avc.TypeOf(nal) == avc.TypePPS {
		sps, err = avc.ReferencedID(nal)
	}
	return id, sps, err == nil
}
