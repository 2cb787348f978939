package hevc

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
)

// skipReferenceSets passes over the short-term reference picture sets of an SPS. A set lists
// pictures by the difference of their order count from the current picture's. It is either
// coded in full, or predicted from the set before, with a flag or two for each picture of
// that. So its length in bits depends on the content of the set before.
func skipReferenceSets(r *nal.Reader) {
	const maxReferenceSets = 64
	var set []int
	for i := range r.UpTo(maxReferenceSets) {
		if i > 0 && r.Flag() { // inter_ref_pic_set_prediction_flag
			set = readPredictedSet(r, set)
		} else {
			set = readExplicitSet(r)
		}
	}
}

// maxOrderStep bounds the coded differences of order counts, which are less one.
const maxOrderStep = 1<<15 - 1

// readExplicitSet returns a set in the order of the syntax: the earlier pictures, nearest
// first, and then the later ones, nearest first.
//
//	num_negative_pics | num_positive_pics | for each: delta_poc_minus1, used_by_curr_pic_flag 1
func readExplicitSet(r *nal.Reader) (set []int) {
	earlier, later := r.UpTo(maxPictures), r.UpTo(maxPictures)
	for _, side := range [...]struct{ count, sign int }{{earlier, -1}, {later, 1}} {
		delta := 0
		for range side.count {
			delta += side.sign * (r.UpTo(maxOrderStep) + 1)
			r.Skip(1)
			set = append(set, delta)
		}
	}
	return set
}

// readPredictedSet returns a set in the same order. Its candidates are the pictures of the set
// before and the picture that this was for, all moved by one amount. A candidate that lands on
// the current picture is left out, whatever its flags say.
//
//	delta_rps_sign 1 | abs_delta_rps_minus1 | for each: used_by_curr_pic_flag 1, if 0 use_delta_flag 1
func readPredictedSet(r *nal.Reader, before []int) (set []int) {
	negative, shift := r.Flag(), r.UpTo(maxOrderStep)+1
	if negative {
		shift = -shift
	}
	for _, delta := range append(before, 0) {
		if used := r.Flag(); (used || r.Flag()) && delta+shift != 0 {
			set = append(set, delta+shift)
		}
	}
	slices.Sort(set)
	earlier, _ := slices.BinarySearch(set, 0)
	slices.Reverse(set[:earlier])
	return set
}
