package movie

import gomp4 "github.com/abema/go-mp4"

// parseDescriptors reads the ES_Descriptor of an esds box (ISO/IEC 14496-1 §7.2.6.5). Each
// descriptor is a tag (8), a size, and these fields:
//
//	ES_Descriptor                ES_ID (16) | flags (8) | [dependsOn_ES_ID (16)] | [URL] | [OCR_ES_Id (16)]
//	└ DecoderConfigDescriptor    objectTypeIndication (8) | stream type (8) | bufferSizeDB (24) |
//	  │                          maxBitrate (32) | avgBitrate (32)
//	  └ DecoderSpecificInfo      bytes
//
// Each follows its parent's fields directly, so the sizes of the outer two, which writers
// often get wrong, are not needed.
func (e *Entry) parseDescriptors(esds []byte) {
	const streamDependence, hasURL, hasOCRStream = 0x80, 0x40, 0x20
	for f := (fieldReader{rest: esds}); len(f.rest) > 0; {
		tag, size := f.uint(1), descriptorSize(&f)
		switch tag {
		case gomp4.ESDescrTag:
			f.bytes(2) // ES_ID
			flags := f.uint(1)
			if flags&streamDependence != 0 {
				f.bytes(2)
			}
			if flags&hasURL != 0 {
				f.bytes(int64(f.uint(1)))
			}
			if flags&hasOCRStream != 0 {
				f.bytes(2)
			}
		case gomp4.DecoderConfigDescrTag:
			e.ObjectType = uint8(f.uint(1))
			f.bytes(4) // stream type and buffer size
			e.MaxBitrate, e.AvgBitrate = int64(f.u32()), int64(f.u32())
		case gomp4.DecSpecificInfoTag:
			e.DecoderInfo = f.bytes(min(size, int64(len(f.rest))))
			return
		default:
			f.bytes(size)
		}
	}
}

// descriptorSize reads up to four bytes of seven bits each.
func descriptorSize(f *fieldReader) (size int64) {
	const more = 0x80
	for range 4 {
		c := f.uint(1)
		size = size<<7 | int64(c&^more)
		if c&more == 0 {
			break
		}
	}
	return size
}
