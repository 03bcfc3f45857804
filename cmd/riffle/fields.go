package main

import (
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The values of -paging and -changes are the fields of a struct, as in
//
//	items=/result end.status=404 expression="modified ge {time}" onebased
//
// A value in double quotes is a Go string, and one in single quotes is taken as it is.
var (
	assignment = regexp.MustCompile(`[^\s=]*=(?:"(?:[^"\\]|\\.)*"|'[^']*')\S*|\S+`)
	bareValue  = regexp.MustCompile(`^[\w/$@*:.,=~\[\]-]+$`)
)

// A field is an exported field of a struct, or of a struct inside it.
type field struct {
	name  string // such as "End.Status"
	value reflect.Value
}

func fieldsOf(v reflect.Value) (fields []field) {
	for info, value := range v.Fields() {
		switch {
		case !info.IsExported():
		case value.Kind() == reflect.Struct:
			for _, inner := range fieldsOf(value) {
				fields = append(fields, field{info.Name + "." + inner.name, inner.value})
			}
		default:
			fields = append(fields, field{info.Name, value})
		}
	}
	return fields
}

// fieldNames lists the fields of a struct, for a message.
func fieldNames(v reflect.Value) string {
	var names []string
	for _, f := range fieldsOf(v) {
		names = append(names, strings.ToLower(f.name))
	}
	return strings.Join(names, ", ")
}

// sameName compares two names without their letter case and punctuation.
func sameName(a, b string) bool {
	letters := strings.NewReplacer("-", "", "_", "", ".", "")
	return strings.EqualFold(letters.Replace(a), letters.Replace(b))
}

// setFields sets the fields of a struct that text names.
func setFields(v reflect.Value, text string) error {
	fields := fieldsOf(v)
	given := map[int]bool{}
	for _, word := range assignment.FindAllString(text, -1) {
		name, value, hasValue := strings.Cut(word, "=")
		i := slices.IndexFunc(fields, func(f field) bool { return sameName(f.name, name) })
		switch {
		case i < 0:
			return fmt.Errorf("there is no field %.40q", name)
		case given[i]:
			return fmt.Errorf("%s is given twice", name)
		case !hasValue && fields[i].value.Kind() != reflect.Bool:
			return fmt.Errorf("%s needs a value, as in %[1]s=VALUE", name)
		case !hasValue:
			value = "true"
		}
		given[i] = true
		if err := fields[i].set(value); err != nil {
			return fmt.Errorf("%s %w", name, err)
		}
	}
	return nil
}

func (f field) set(written string) error {
	text, err := unquote(written)
	if err != nil {
		return errors.New(`has a quote that does not end its value, or a bad escape; in double quotes, write \" and \\`)
	}
	switch f.value.Kind() {
	case reflect.Bool:
		truth, err := strconv.ParseBool(strings.ToLower(text))
		if err != nil {
			return errors.New("must be true or false")
		}
		f.value.SetBool(truth)
	case reflect.Int:
		n, err := strconv.Atoi(text)
		if err != nil {
			return errors.New("must be a whole number")
		}
		f.value.SetInt(int64(n))
	default:
		f.value.SetString(text)
	}
	return nil
}

func unquote(written string) (string, error) {
	if strings.HasPrefix(written, `"`) {
		return strconv.Unquote(written)
	}
	rest, opens := strings.CutPrefix(written, "'")
	if !opens {
		return written, nil
	}
	text, closes := strings.CutSuffix(rest, "'")
	if !closes {
		return "", strconv.ErrSyntax
	}
	return text, nil
}

// formatFields returns the words that setFields needs to make v. They are printable
// ASCII with no single quote, so a value from a server is safe inside a shell's quotes.
func formatFields(v reflect.Value) (words []string) {
	for _, f := range fieldsOf(v) {
		name, text := strings.ToLower(f.name), fmt.Sprint(f.value)
		switch {
		case f.value.IsZero():
		case f.value.Kind() == reflect.Bool:
			words = append(words, name)
		case bareValue.MatchString(text):
			words = append(words, name+"="+text)
		default:
			words = append(words, name+"="+strings.ReplaceAll(strconv.QuoteToASCII(text), "'", `\x27`))
		}
	}
	return words
}
