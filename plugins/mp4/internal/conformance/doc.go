// Package conformance judges MP4 files by the carriage rules of RP 2058-4 (VC-4) and
// ISO/IEC 14496-15 (H.264, SVC, MVC).
//
// It reads no input and changes nothing. The demuxer shows it what it has found, at three
// times: the boxes once the file is open, each sample once its extractors are resolved, and
// the measured [Totals] at the end. Breaches that stop a sample from being resolved are the
// demuxer's to report, as only it comes upon them.
//
// # Files
//
//	conformance.go  reporting a breach
//	totals.go       measuring a whole video
//	vc4.go          what is shown of VC-4; vc4boxes.go and vc4sample.go have its rules
//	svc.go          what is shown of H.264; svcboxes.go, svcsample.go, svcsubsamples.go,
//	                svctotals.go and mvc.go have its rules
package conformance
