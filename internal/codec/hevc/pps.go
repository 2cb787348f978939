package hevc

// pps is what slice headers need of a picture parameter set, which are its first fields.
type pps struct {
	spsID int
	// dependentSlices is dependent_slice_segments_enabled_flag.
	dependentSlices bool
	// outputFlags is output_flag_present_flag.
	outputFlags bool
	// extraBits is num_extra_slice_header_bits.
	extraBits int
}

func parsePPS(unit []byte) (pps, error) {
	r := payloadOf(unit)
	r.UpTo(maxPPSID)
	p := pps{spsID: r.UpTo(maxSPSID), dependentSlices: r.Flag(), outputFlags: r.Flag(), extraBits: int(r.U(3))}
	if r.Failed {
		return p, errFaulty("a PPS", unit)
	}
	return p, nil
}
