package checkpoint

// A Summary is what the checkpoint of one list tells without that list's Codec.
type Summary struct {
	List     [8]byte // the same for two checkpoints of one path, filters and dialect
	Done     bool
	Timeless bool // its format stores no time, so the walk cannot seek
}

// Summarize returns the Summary of a checkpoint, which is zero if that cannot be read.
func Summarize(text string) Summary {
	format, r, err := open(Trim(text), kindList)
	if err != nil {
		return Summary{}
	}
	list := [8]byte(r.bytes(8))
	r.show = func(hidden string) (string, error) { return hidden, nil }
	return Summary{List: list, Done: readPlace(format, r).Done, Timeless: format == 1}
}
