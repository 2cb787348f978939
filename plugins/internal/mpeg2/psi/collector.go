package psi

// Collector joins the payloads of one PID's packets into sections (ISO/IEC
// 13818-1 §2.4.4.2). The zero value is ready. It holds at most one section.
//
// A payload in which a section starts has payload_unit_start_indicator set, and is:
//
//	pointer_field 8 | so many bytes that end an earlier section | sections | 0xFF ...
type Collector struct {
	// partial is the section that has begun.
	partial []byte
}

// Feed takes a packet's payload, where start is its payload_unit_start_indicator,
// and calls found with each section that it completes, borrowed and unchecked.
// It reports false if a section was cut short, or the pointer_field is wrong.
func (c *Collector) Feed(payload []byte, start bool, found func(section []byte)) (intact bool) {
	if !start {
		if len(c.partial) > 0 {
			c.fill(payload, found)
		}
		return true
	}
	if len(payload) == 0 || int(payload[0]) >= len(payload) {
		c.Reset()
		return false
	}
	pointer := 1 + int(payload[0])
	if len(c.partial) > 0 {
		c.fill(payload[1:pointer], found)
	}
	intact = len(c.partial) == 0
	c.Reset()
	const stuffing = 0xFF
	for rest := payload[pointer:]; len(rest) > 0 && rest[0] != stuffing; {
		rest = c.fill(rest, found)
	}
	return intact
}

// Reset forgets a section that has begun, after packets were lost.
func (c *Collector) Reset() { c.partial = c.partial[:0] }

// fill adds bytes to the section until it is whole, and returns the others.
func (c *Collector) fill(b []byte, found func([]byte)) []byte {
	if b = c.fillTo(prefixSize, b); len(c.partial) < prefixSize {
		return nil
	}
	size := sectionSize(c.partial)
	if b = c.fillTo(size, b); len(c.partial) == size {
		section := c.partial
		c.Reset()
		found(section)
	}
	return b
}

func (c *Collector) fillTo(size int, b []byte) []byte {
	n := min(max(size-len(c.partial), 0), len(b))
	c.partial = append(c.partial, b[:n]...)
	return b[n:]
}
