//! Lists a crate's public items, read from its source.

use std::collections::BTreeSet;
use std::path::PathBuf;

use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, Fields, FnArg, ImplItem, Item, Signature, Token, TraitItem, UseTree};

#[derive(Default)]
struct Listing(BTreeSet<String>);

fn is_public(visibility: &syn::Visibility) -> bool {
    matches!(visibility, syn::Visibility::Public(_))
}

/// Without the names of the parameters, which callers never see.
fn signature(Signature { constness, ident, generics, inputs, output, .. }: &Signature) -> impl ToTokens {
    let types = inputs.iter().map(|input| match input {
        FnArg::Receiver(receiver) => receiver.ty.to_token_stream(),
        FnArg::Typed(typed) => typed.ty.to_token_stream(),
    });
    let bounds = &generics.where_clause;
    quote!(#constness fn #ident #generics (#(#types),*) #output #bounds)
}

fn openness(attributes: &[Attribute]) -> impl ToTokens {
    let marks = attributes.iter().filter(|attribute| attribute.path().is_ident("non_exhaustive"));
    quote!(#(#marks)*)
}

impl Listing {
    fn add(&mut self, tokens: impl ToTokens) {
        self.0.insert(tokens.to_token_stream().to_string());
    }

    fn add_exports(&mut self, tree: &UseTree) {
        match tree {
            UseTree::Path(path) => self.add_exports(&path.tree),
            UseTree::Group(group) => group.items.iter().for_each(|tree| self.add_exports(tree)),
            name => self.add(quote!(pub use #name)),
        }
    }

    fn add_derives(&mut self, name: &syn::Ident, attributes: &[Attribute]) {
        for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("derive")) {
            for derived in attribute.parse_args_with(Punctuated::<syn::Path, Token![,]>::parse_terminated).unwrap() {
                self.add(quote!(impl #derived for #name));
            }
        }
    }

    fn add_fields(&mut self, owner: impl ToTokens, fields: &Fields, shown: impl Fn(&syn::Field) -> bool) {
        for syn::Field { ident, ty, .. } in fields.iter().filter(|field| shown(field)) {
            self.add(quote!(#owner . #ident : #ty));
        }
    }

    fn add_item(&mut self, item: &Item) {
        match item {
            Item::Use(item) if is_public(&item.vis) => self.add_exports(&item.tree),
            Item::Struct(syn::ItemStruct { vis, attrs, ident, generics, fields, .. }) if is_public(vis) => {
                let openness = openness(attrs);
                self.add(quote!(struct #ident #generics #openness));
                self.add_derives(ident, attrs);
                self.add_fields(ident, fields, |field| is_public(&field.vis));
            }
            Item::Enum(syn::ItemEnum { vis, attrs, ident, variants, .. }) if is_public(vis) => {
                let marks = openness(attrs);
                self.add(quote!(enum #ident #marks));
                self.add_derives(ident, attrs);
                for syn::Variant { attrs, ident: variant, fields, .. } in variants {
                    let marks = openness(attrs);
                    self.add(quote!(#ident::#variant #marks));
                    self.add_fields(quote!(#ident::#variant), fields, |_| true);
                }
            }
            // One line, because a new method without a default breaks those who implement the trait.
            Item::Trait(syn::ItemTrait { vis, ident, supertraits, items, .. }) if is_public(vis) => {
                let required = items.iter().filter_map(|item| match item {
                    TraitItem::Fn(method) if method.default.is_none() => Some(signature(&method.sig)),
                    _ => None,
                });
                self.add(quote!(trait #ident: #supertraits { #(#required;)* }));
            }
            Item::Impl(syn::ItemImpl { trait_: Some((_, path, _)), self_ty, .. }) => {
                let name = &path.segments.last().unwrap();
                self.add(quote!(impl #name for #self_ty));
            }
            Item::Impl(syn::ItemImpl { self_ty, items, .. }) => {
                for item in items {
                    match item {
                        ImplItem::Fn(method) if is_public(&method.vis) => {
                            let signature = signature(&method.sig);
                            self.add(quote!(#self_ty::#signature));
                        }
                        ImplItem::Const(syn::ImplItemConst { vis, ident, ty, .. }) if is_public(vis) => {
                            self.add(quote!(#self_ty::#ident: #ty));
                        }
                        _ => {}
                    }
                }
            }
            _ => {}
        }
    }
}

pub fn public_items(files: impl IntoIterator<Item = PathBuf>) -> BTreeSet<String> {
    let mut listing = Listing::default();
    for file in files {
        let source = syn::parse_file(&std::fs::read_to_string(file).unwrap()).unwrap();
        source.items.iter().for_each(|item| listing.add_item(item));
    }
    listing.0
}
