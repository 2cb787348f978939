package cut

import "github.com/vc4kit/vc4kit/sdk"

// Metadata implements [sdk.MetadataReporter], with the chapters of the range. The one in
// which the range starts is the first.
func (c *cutter) Metadata() sdk.Metadata {
	reporter, ok := c.Demuxer.(sdk.MetadataReporter)
	if !ok {
		return sdk.Metadata{}
	}
	m := reporter.Metadata()
	all := m.Chapters
	m.Chapters = nil
	for _, chapter := range all {
		at := chapter.Start - c.opts.Origin - c.opts.Blank
		if c.opts.End > 0 && at >= c.opts.End {
			break
		}
		if chapter.Start = max(at-c.opts.Start, 0); at <= c.opts.Start {
			m.Chapters = m.Chapters[:0]
		}
		m.Chapters = append(m.Chapters, chapter)
	}
	return m
}
