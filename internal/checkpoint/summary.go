package checkpoint

// A Summary is what the checkpoint of one list tells without that list's Codec.
type Summary struct {
	List     [8]byte // the same for two checkpoints of one path, filters and dialect
	Done     bool
	MaxSize  int
	Timeless bool // its format stores no time, so the walk cannot seek
}

// Summarize returns the Summary of a checkpoint, which is zero if that cannot be read.
func Summarize(text string) Summary {
	s, _, _ := peek(Trim(text)) // Decode says what is wrong with it
	return s
}

// peek reads a checkpoint without knowing its list, and leaves the secrets in it hidden.
func peek(text string) (Summary, Progress, error) {
	format, r, err := open(text, kindList)
	if err != nil {
		return Summary{}, Progress{}, err
	}
	list := [8]byte(r.bytes(8))
	r.show = func(hidden string) (string, error) { return hidden, nil }
	p := readProgress(format, r)
	return Summary{List: list, Done: p.Done, MaxSize: p.MaxSize, Timeless: format == 1}, p, r.end()
}

// SameStart reports whether two checkpoints are of walks that begin at the same position
// of one list, and have yet to deliver an item. Their texts may differ, if they had
// other options or come from different releases.
func SameStart(a, b string) bool {
	start, ok := startOf(a)
	other, otherOK := startOf(b)
	return ok && otherOK && start == other
}

// startOf names the list and the cursor that a walk begins at. It reports false if the
// walk has got any further.
func startOf(text string) (string, bool) {
	if nested, err := DecodeNested(text); err == nil {
		start, ok := startOf(nested.Parents.Checkpoint)
		return start, ok && len(nested.Children) == 0
	}
	s, p, err := peek(text)
	return string(s.List[:]) + p.Start, err == nil && p.IsFirst()
}
