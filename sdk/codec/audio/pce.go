package audio

import "github.com/vc4kit/vc4kit/internal/base/bitio"

// idPCE is the id_syn_ele of a program config element, in the first idBits of a
// raw data block.
const idPCE, idBits = 5, 3

func startsWithPCE(block []byte) bool { return len(block) > 0 && block[0]>>(8-idBits) == idPCE }

// pce is a program_config_element (§4.4.1.1), which lists the channels where no
// channelConfiguration does.
type pce struct {
	channels int
	// buffered counts the channels that need a decoder buffer: those of single and paired
	// elements, and coupling channels that are switched independently, but no LFE.
	buffered int
	// bits is its length up to the byte alignment, and comment the length in
	// bytes of what follows that.
	bits, comment int
}

// readPCE reads an element that is aligned to the bit position origin.
func readPCE(r *bitio.Reader, origin int) (p pce) {
	start := r.Pos()
	r.Skip(4 + 2 + 4) // element_instance_tag, object_type, sampling_frequency_index
	elements := r.Int(4) + r.Int(4) + r.Int(4)
	lfe, data, coupling := r.Int(2), r.Int(3), r.Int(4)
	skipOptional(r, 4) // the mono mixdown
	skipOptional(r, 4) // the stereo mixdown
	skipOptional(r, 3) // the matrix mixdown
	for range elements {
		p.channels += 1 + r.Int(1) // a pair or not
		r.Skip(4)
	}
	p.buffered = p.channels
	p.channels += lfe
	r.Skip(4*lfe + 4*data)
	for range coupling {
		p.buffered += r.Int(1) // cc_element_is_ind_sw
		r.Skip(4)
	}
	p.bits = r.Pos() - start
	r.Skip((origin - r.Pos()) & 7)
	p.comment = r.Int(8)
	r.Skip(8 * p.comment)
	return p
}

// copyPCE copies the element at a bit position of data, aligning it anew. It
// reports whether data holds all of it.
func copyPCE(w *bitio.Writer, data []byte, at int) bool {
	r := bitio.NewReader(data)
	r.Skip(at)
	ahead := r
	p := readPCE(&ahead, 0)
	w.Copy(&r, p.bits)
	w.Align()
	r.Align()
	w.Copy(&r, 8*(1+p.comment))
	return !ahead.Failed()
}
