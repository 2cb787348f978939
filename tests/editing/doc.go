// Package editing holds the end-to-end tests of choosing streams, cutting, joining and
// indexing. They go through package host, and are judged by what FFmpeg decodes and by
// what Chromium plays.
package editing
