package extract

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/codec/hevc"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// ppsUse is a set of the kinds of slice that have referred to a PPS.
type ppsUse uint8

const (
	byKeptBase ppsUse = 1 << iota
	byKeptExtension
	byDropped

	byKept = byKeptBase | byKeptExtension
)

// configuration tracks a layer's decoder configuration. It carries a change that came with
// a dropped sample over to the next kept one, and removes the H.264 parameter sets that
// only dropped slices use.
type configuration struct {
	// source is the input's latest configuration.
	source []byte
	// delivered is the last one that the caller has been given.
	delivered []byte
	// stale says that source or uses has changed since delivered was worked out.
	stale bool
	// restated says that the input has given a configuration again. The output then does
	// too, even if it is the same.
	restated bool
	// uses is indexed by PPS id.
	uses [256]ppsUse
}

// replace takes a configuration from the input.
func (c *configuration) replace(config []byte) {
	c.stale, c.restated = true, c.source != nil || c.delivered != nil
	if !bytes.Equal(config, c.source) {
		c.source, c.uses = bytes.Clone(config), [256]ppsUse{}
	}
}

// forgetUses starts afresh for a new filter.
func (c *configuration) forgetUses() { c.stale, c.uses = true, [256]ppsUse{} }

// markDropped marks each PPS in the configuration of a dropped layer as used by dropped
// slices. It is then removed unless a kept slice refers to it.
func (c *configuration) markDropped(dropped []byte) {
	for nal := range avc.NALs(dropped) {
		if id, err := avc.ParameterSetID(nal); err == nil && avc.TypeOf(nal) == avc.TypePPS {
			c.uses[id] |= byDropped
		}
	}
}

// noteSlice records which PPS a slice refers to.
func (c *configuration) noteSlice(slice []byte, kept bool) {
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
	// In the middle of a stream the configuration changes only to bring back a set that
	// may have been removed, never to remove more.
	c.stale = c.stale || kept && c.uses[id]&how == 0 && len(c.delivered) < len(c.source)
	c.uses[id] |= how
}

// next returns the Config for the next kept sample, or nil if that needs none.
func (c *configuration) next(f *filter) []byte {
	if !c.stale {
		return nil
	}
	config, repeat := c.source, c.restated
	switch {
	case f.makesPlain && f.isHEVC:
		config = hevc.PlainConfig(config)
	case f.makesPlain || f.inspects && c.uses != [256]ppsUse{}:
		config = c.prune(config, f)
	}
	c.stale, c.restated = false, false
	if !repeat && bytes.Equal(config, c.delivered) {
		return nil
	}
	c.delivered = config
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
			keep = !f.makesPlain && (subsetKept[id] || !subsetDropped[id])
		case avc.TypeOf(nal) == avc.TypePPS:
			keep = c.uses[id]&byKept != 0 || c.uses[id] == 0 && (hasSPS[sps] || !f.makesPlain)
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
