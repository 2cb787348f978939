package std

// piece is bytes on their way out of TB that are evenly spaced in time and of one kind:
// the PES header or the payload of one packet, or a part of either.
type piece struct {
	// line says when each byte leaves TB.
	line *line
	// nextPosition is that of the first byte that has not left TB yet.
	nextPosition int64
	// endPosition is the position after the last byte.
	endPosition int64
	isHeader    bool
	// firstIndex is that of the first payload byte.
	firstIndex int64
	// endIndex is the index after the last payload byte. It equals firstIndex in a
	// header, and between two calls of deliver.
	endIndex int64
	// indexToPosition is what to add to a payload byte's index to get its position.
	indexToPosition int64
	// offset is where the packet starts in the file.
	offset int64
}

// timeOf returns when the payload byte with an index leaves TB.
func (p *piece) timeOf(index int64) instant { return p.line.at(index + p.indexToPosition) }

// deliver takes the bytes [from, to) of r, which leave TB along l. Of each packet it
// drops the transport header, and simulates the PES header and the payload as pieces.
func (d *decoder) deliver(r *packetRun, l *line, from, to int64) {
	if from == to || r.headerSize == 0 && r.payloadSize == 0 {
		return
	}
	d.piece.line = l
	for packet := r.packetAt(from); packet < to; packet += r.packetSize {
		end := packet + r.packetSize
		payload := end - int64(r.payloadSize)
		offset := r.offset + packet - r.position
		if r.headerSize > 0 && d.keepsHeaders {
			d.deliverPiece(max(payload-int64(r.headerSize), from), min(payload, to), true, offset)
		}
		d.deliverPiece(max(payload, from), min(end, to), false, offset)
		// With one whole payload simulated, the packets that follow repeat it. The last
		// whole packet is never skipped, as the level may peak there.
		if payload >= from && r.headerSize == 0 && to-end >= 2*r.packetSize {
			n := d.skippablePackets(r, end, (to-end)/r.packetSize-1)
			d.pastTB += n * int64(r.payloadSize)
			packet += n * r.packetSize
		}
	}
	// Close the piece, as the caller reuses l. What is still in MB has left TB, so only
	// the leak decides when it moves on.
	d.piece.firstIndex, d.piece.endIndex = d.pastTB, d.pastTB
}

// skippablePackets returns how many of the n packets from a position on can be added to
// pastTB without being simulated. While no event happens, the level and the delay change
// in one direction from each packet of a run to the next, so their extremes are at the
// packets before and after those skipped. The count therefore stops short of the next
// event, of an overflow, and of the end of an access unit that is overdue.
func (d *decoder) skippablePackets(r *packetRun, position, n int64) int64 {
	payload := int64(r.payloadSize)
	gauge, level := &d.eb, d.ebLevel()
	if d.leakTime > 0 {
		gauge, level = &d.mb, d.mbLevel()
	}
	if size := gauge.Size(); size > 0 && level+n*payload > size {
		n = (size - level) / payload
	}
	if d.underflowing {
		n = min(n, (d.units.At(0).end-1-d.pastTB)/payload-1)
	}
	if n <= 0 {
		return 0
	}
	t, _ := d.nextEvent()
	reaches := func(n int64) bool { return !d.piece.line.at(position + (n+1)*r.packetSize - 1).before(t) }
	if !reaches(n) {
		return n
	}
	return search(1, n, reaches) - 1
}

// deliverPiece simulates the buffers until the bytes [from, to) have left TB. They are
// in the packet at a file offset.
func (d *decoder) deliverPiece(from, to int64, isHeader bool, offset int64) {
	if from >= to {
		return
	}
	p := &d.piece
	p.nextPosition, p.endPosition, p.isHeader, p.offset = from, to, isHeader, offset
	p.firstIndex, p.endIndex, p.indexToPosition = d.pastTB, d.pastTB, from-d.pastTB
	if !isHeader {
		p.endIndex += to - from
	}
	if d.eb.Traced() {
		d.plotGap(p.line.at(from).minus(instant{0, 1}))
	}
	last := p.line.at(to - 1)
	d.runUntil(last)
	d.advanceTo(last, to)
}
