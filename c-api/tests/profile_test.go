package tests

import "testing"

func TestProfile(t *testing.T) { runSanitized(t, "profile.c") }
