//! Java, for DEVS-Suite.

use super::language::Language;
use crate::program::{ExprKind, ListOperation, Type};
use crate::tree::Operator;

pub(super) const JAVA: Language = Language {
    keywords: "abstract assert boolean break byte case catch char class const continue default do double else enum \
        extends false final finally float for goto if implements import instanceof int interface long native new null \
        package private protected public return short static strictfp super switch synchronized this throw throws \
        transient true try void volatile while Data",
    reserved: "ArrayList Boolean Class Distinct Double GenCol Integer List Long Math Network Number Object Override Portable \
        Random String System SuppressWarnings TopModel UnsupportedOperationException Wrapped atomic content devs digraph \
        doubleEnt entity message model record var yield cast emit hasMessages keepTimer messages name random seed \
        Out addInport addOutport addSelf addTestInput clone deltcon eq equalName equals finalize getActivity getClass \
        getExtRep getMessageHandler getName getSim hashCode makeContent messageOnPort notify notifyAll out print \
        removeSelf setSimulator showState stringState ta toString wait",
    functions: ["start", "timeAdvance", "internal", "external", "confluent", "outputs"],
    types: [
        ["void", "boolean", "int", "long", "double", "String", "Object", "Random"],
        ["Void", "Boolean", "Integer", "Long", "Double", "String", "Object", "Random"],
    ],
    record_type: "{0}",
    list_type: "List<{0}>",
    constants: ["false", "true", "null", "Double.POSITIVE_INFINITY", "Double.NaN"],
    long: "{0}L",
    text: "{0}",
    operation: |_, _, _| None,
    has_operand_order: true,
    punctuation: [";", " {", "}", ""],
    control: ["if ({0})", "} else if ({0})", "} else", "while ({0})", "for ({type} {name} : {0})"],
    local: "{type} {name} = {0}",
    method: "{type} {name}({all})",
    unwritten: "throw new UnsupportedOperationException({0})",
    field: "{type} {name};",
    parameter: "{type} {name}",
    parameter_with_default: "{type} {name}",
    before_parameters: ", ",
    argument: "{0}",
    record: "final class {class} extends Data {
{fields}
    {class}({parameters}) {
{body}    }

    @Override
    {class} copy() {
        return new {class}({copies});
    }
}
",
    atomic: "class {class} extends Portable {
{fields}    {class}(String name{parameters}) {
        super(name, List.of({inputs}), List.of({outputs}));
{body}    }
{methods}}
",
    coupled: "class {class} extends Network {
    {class}(String name) {
        super(name, List.of({inputs}), List.of({outputs}));
{body}    }
}
",
    construction: "new {class}({all})",
    footer: "final class TopModel {\n    static {class} build() {\n        return {0};\n    }\n}\n",
    between_classes: "\n",
};

/// Other languages fall back on this.
pub(super) fn operation(kind: ExprKind, from: &Type, to: &Type) -> &'static str {
    use {ExprKind::*, ListOperation::*};
    // `==` on two boxes would compare their addresses.
    let is_boxed = to.is_number() || *to == Type::Boolean;
    match kind {
        Constant(_) | Local(_) => "{name}",
        State(_) | Sigma => "this.{name}",
        Field(_) => "{0}.{name}",
        Call(_) => "this.{name}({all})",
        Binary(Operator::Equal) if from.is_text() => "{0}.equals({1})",
        Binary(Operator::NotEqual) if from.is_text() => "!{0}.equals({1})",
        Binary(_) => "{0} {name} {1}",
        Concatenate => "{0} + {1}",
        Conditional => "{0} ? {1} : {2}",
        Not => "!{0}",
        Negate => "-{0}",
        IsNull => "{0} == null",
        Convert if *to == Type::Object => "cast({0}, Object.class)",
        Convert if *from == Type::Object => "({type}) cast({0}, {erased}.class)",
        Convert if *to == Type::Text => "String.valueOf({0})",
        Convert => "({type}) {0}",
        New if matches!(to, Type::List(_)) => "new ArrayList<{item}>()",
        New => "new {name}({all})",
        Math(_) => "Math.{name}({all})",
        List(Append) => "{0}.add({1})",
        List(AppendAll) => "{0}.addAll({1})",
        List(Insert) => "{0}.add({1}, {2})",
        List(Get) if is_boxed => "({type}) {0}.get({1})",
        List(Get) => "{0}.get({1})",
        List(Set) => "{0}.set({1}, {2})",
        List(Remove) if is_boxed => "({type}) {0}.remove({1})",
        List(Remove) => "{0}.remove({1})",
        List(Clear) => "{0}.clear()",
        List(Size) => "{0}.size()",
        List(IsEmpty) => "{0}.isEmpty()",
        List(Contains) => "{0}.contains({1})",
        List(IndexOf) => "{0}.indexOf({1})",
        NextDouble => "{0}.nextDouble()",
        NextInt => "{0}.nextInt({1})",
        NextBoolean => "{0}.nextBoolean()",
        HoldIn => "holdIn({all})",
        Continue => "keepTimer({0})",
        HasMessages(_) => "hasMessages({name})",
        Messages(_) => "this.<{item}>messages({name}, {erased item}.class)",
        Emit(_) => "emit({name}, {0})",
    }
}
