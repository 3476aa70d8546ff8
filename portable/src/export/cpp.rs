//! C++, for adevs.

use super::java::JAVA;
use super::language::Language;
use crate::program::{ExprKind, ListOperation, MathFunction, Type};
use crate::tree::Operator;

const TYPES: [&str; 8] = ["void", "bool", "int", "long long", "double", "std::string", "std::any", "Random"];

pub(super) const CPP: Language = Language {
    keywords: "EOF NAN NULL alignas alignof and and_eq asm assert auto bitand bitor bool break case catch char class \
        compl concept const constexpr continue copied copy decltype default delete do double else enum errno explicit \
        export extern false float for friend goto if inline int linux long mutable namespace new noexcept not not_eq \
        nullptr operator or or_eq private protected public register requires return short signed sizeof static std \
        struct switch template this throw true try typedef typeid typename union unix unsigned using virtual void \
        volatile while xor xor_eq",
    reserved: "Atomic Coupled IsRecord List Names Network Pins Portable Random adevs build cast delta_conf delta_ext \
        delta_int emit hasMessages held infinity inputPins keepTimer messages name outputPins output_func plain random \
        rounded seed ta text",
    types: [TYPES, TYPES],
    record_type: "std::shared_ptr<{0}>",
    constants: ["false", "true", "{type}()", "infinity", "std::nan(\"\")"],
    long: "{0}LL",
    text: "{0}s",
    operation,
    has_operand_order: false,
    control: ["if ({0})", "} else if ({0})", "} else", "while ({0})", "for ({type} {name} : held({0}))"],
    unwritten: "throw std::logic_error({0})",
    field: "{type} {name}{};",
    record: "struct {class} {
{fields}
    {class}({parameters}) {
{body}    }

    std::shared_ptr<{class}> copy() const { return std::make_shared<{class}>({copies}); }
};
",
    atomic: "struct {class} : Portable {
{fields}    explicit {class}(std::string name{parameters}) : Portable(name, Names{{inputs}}, Names{{outputs}}) {
{body}        start();
    }
{methods}};
",
    coupled: "struct {class} : Network {
    explicit {class}(std::string name) : Network(name, Names{{inputs}}, Names{{outputs}}) {
{body}    }
};
",
    construction: "std::make_shared<{class}>({all})",
    footer: "inline std::shared_ptr<{class}> build() { return {0}; }\n\n}  // namespace exported\n",
    ..JAVA
};

fn operation(kind: ExprKind, from: &Type, to: &Type) -> Option<&'static str> {
    use {ExprKind::*, MathFunction::*};
    Some(match kind {
        State(_) | Sigma => "this->{name}",
        Field(_) => "{0}->{name}",
        Call(_) => "this->{name}({all})",
        Binary(Operator::Equal | Operator::NotEqual) => "{0} {name} {1}",
        Binary(Operator::Remainder) if *to == Type::Double => "std::fmod({all})",
        IsNull if *from == Type::Object => "!{0}.has_value()",
        IsNull => "{0} == nullptr",
        Convert if *to == Type::Object => "plain({0})",
        Convert if *from == Type::Object => "cast<{type}>({0})",
        Convert if *to == Type::Text => "text({0})",
        Convert => "static_cast<{type}>({0})",
        New if matches!(to, Type::Record(_)) => "std::make_shared<{name}>({all})",
        New => "{type}({all})",
        Math(Round) => "rounded({0})",
        Math(Min | Max) => "std::{name}<{type}>({all})",
        Math(_) => "std::{name}({all})",
        List(ListOperation::Get) => "{0}.get({1})",
        List(ListOperation::Remove) => "{0}.remove({1})",
        Messages(_) => "messages<{item}>({name})",
        _ => return None,
    })
}
