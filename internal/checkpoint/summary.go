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
