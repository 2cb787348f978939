package avc

import (
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// sequenceSet returns an SPS or subset SPS of one macroblock.
func sequenceSet(kind avc.NALType, profile, compatibility, level byte) []byte {
	w := bitio.NewWriter([]byte{0x60 | byte(kind), profile, compatibility, level})
	w.UE(0) // seq_parameter_set_id
	if profile != 66 && profile != 77 {
		w.Bits(7, 0b010_1_1_00) // 4:2:0 of 8 bits, no bypass, no matrices
	}
	for range 4 { // to max_num_ref_frames
		w.UE(0)
	}
	w.Bits(8, 0b0_1_1_1100_1) // no gaps, the size, frames only, no crop, no VUI, the stop bit
	return w.Bytes()
}

func TestNewRecordDoesNotDependOnTheOrderOfSets(t *testing.T) {
	for name, c := range map[string]struct {
		sets [][]byte
		want [3]byte
	}{
		"a flag that one set lacks": {
			[][]byte{sequenceSet(avc.TypeSPS, 66, 0x80, 31), sequenceSet(avc.TypeSPS, 77, 0x40, 30)}, [3]byte{77, 0, 31},
		},
		"a scalable profile over High": {
			[][]byte{sequenceSet(avc.TypeSPS, 100, 0, 30), sequenceSet(avc.TypeSubsetSPS, 86, 0x40, 31)}, [3]byte{86, 0x40, 31},
		},
	} {
		t.Run(name, func(t *testing.T) {
			for range 2 {
				r := NewRecord(c.sets, avc.LengthSize)
				testkit.Equal(t, "profile, compatibility and level", [3]byte{r.Profile, r.Compatibility, r.Level}, c.want)
				slices.Reverse(c.sets)
			}
		})
	}
}
