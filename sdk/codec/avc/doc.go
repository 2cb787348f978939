// Package avc reads and writes the framing of H.264 video, with the scalable and
// multiview extensions of its Annexes G (SVC) and H (MVC). It decodes no pictures.
//
// [NewFramer] cuts a byte stream into units, and a [Splitter] divides access
// units that a container has framed. Both give one unit for each dependency
// layer or view, in the form that [sdk.H264] defines. [NewWriter] and a [Joiner] turn
// samples back into a byte stream.
//
// Throughout, data is NAL units that each stand behind a 4-byte length, and nal
// is one NAL unit without a length. Clause numbers are those of ITU-T H.264.
package avc
