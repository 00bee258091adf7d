//! Reads any element of an accessor, dense or sparse, once its ranges are checked.

use anyhow::{Context, Result, bail, ensure};
use glam::{Mat4, Vec4};
use gltf_json::accessor::ComponentType;
use gltf_json::validation::Checked::Valid;
use gltf_json::{self as json, Index};

use super::document::{Bytes, Document, get, size};
use crate::level::limits;

/// An accessor with no buffer view is all zeros, and nothing in the file bounds its count.
const MAX_UNBACKED: usize = 1 << 24;

/// Elements that are known to lie within their bytes.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: Bytes<'a>,
    stride: usize,
    component: ComponentType,
}

impl<'a> Elements<'a> {
    fn new(view: Bytes<'a>, offset: usize, count: usize, component: ComponentType, width: usize) -> Result<Self> {
        let element = component.size() * width;
        let stride = view.stride.unwrap_or(element);
        ensure!(stride >= element, "a stride of {stride} bytes is less than an element's {element}");
        let end = count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(element));
        let Some(data) = view.data.get(offset..offset.saturating_add(end)) else {
            bail!(
                "a count of {count} from offset {offset} is larger than its buffer view of {} bytes",
                view.data.len()
            );
        };
        Ok(Self { bytes: Bytes { data, offset: view.offset + offset, ..view }, stride, component })
    }

    fn offset(&self, element: usize) -> usize {
        self.bytes.offset + element * self.stride
    }

    fn get(&self, element: usize, component: usize) -> f64 {
        let bytes = &self.bytes.data[element * self.stride + component * self.component.size()..];
        match self.component {
            ComponentType::I8 => f64::from(bytes[0] as i8),
            ComponentType::U8 => bytes[0].into(),
            ComponentType::I16 => i16::from_le_bytes([bytes[0], bytes[1]]).into(),
            ComponentType::U16 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            ComponentType::U32 => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
            ComponentType::F32 => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
        }
    }
}

/// What a normalized integer is divided by.
pub fn divisor(component: ComponentType) -> Option<f64> {
    match component {
        ComponentType::I8 => Some(127.0),
        ComponentType::U8 => Some(255.0),
        ComponentType::I16 => Some(32767.0),
        ComponentType::U16 => Some(65535.0),
        ComponentType::U32 | ComponentType::F32 => None,
    }
}

/// The elements that replace the dense ones with these numbers.
struct Sparse<'a> {
    numbers: Vec<usize>,
    values: Elements<'a>,
}

pub struct Accessor<'a> {
    pub count: usize,
    document: &'a Document<'a>,
    index: usize,
    width: usize,
    divisor: Option<f64>,
    dense: Option<Elements<'a>>,
    /// The rising numbers of the replaced elements, and their values.
    sparse: Option<Sparse<'a>>,
}

impl<'a> Accessor<'a> {
    /// `widths` are the numbers of components that the accessor's use allows.
    pub fn new(document: &'a Document<'a>, index: Index<json::Accessor>, widths: &[usize]) -> Result<Self> {
        let source = get(&document.root.accessors, index, "accessor")?;
        Self::check(document, index.value(), source, widths).with_context(|| document.place("accessors", index.value()))
    }

    fn check(document: &'a Document<'a>, index: usize, source: &json::Accessor, widths: &[usize]) -> Result<Self> {
        let (Valid(component), Valid(kind)) = (source.component_type, source.type_) else {
            bail!("its type is unknown")
        };
        let (count, component, width) = (size(source.count), component.0, kind.multiplicity());
        ensure!(widths.contains(&width), "it has {width} components where {} are needed", widths[0]);
        let offset = source.byte_offset.map_or(0, size);
        let dense = source.buffer_view.map(|view| Elements::new(document.view(view)?, offset, count, component, width));
        ensure!(dense.is_some() || count <= MAX_UNBACKED, "a count of {count} with no data is larger than the file");

        let sparse = source.sparse.as_ref().map(|sparse| {
            let (indices, values, replaced) = (&sparse.indices, &sparse.values, size(sparse.count));
            let Valid(kind) = indices.component_type else { bail!("the type of its sparse indices is unknown") };
            let indices =
                Elements::new(document.view(indices.buffer_view)?, size(indices.byte_offset), replaced, kind.0, 1)?;
            let values = Elements::new(
                document.view(values.buffer_view)?,
                size(values.byte_offset),
                replaced,
                component,
                width,
            )?;
            let numbers: Vec<usize> = (0..replaced).map(|element| indices.get(element, 0) as usize).collect();
            if let Some(bad) = numbers.iter().position(|number| *number >= count) {
                bail!(
                    "offset {}: sparse index {} is out of range for {count} elements",
                    indices.offset(bad),
                    numbers[bad]
                );
            }
            ensure!(numbers.is_sorted(), "its sparse indices do not rise");
            Ok(Sparse { numbers, values })
        });
        let divisor = divisor(component).filter(|_| source.normalized);
        Ok(Self { count, document, index, width, divisor, dense: dense.transpose()?, sparse: sparse.transpose()? })
    }

    fn locate(&self, element: usize) -> Option<(&Elements<'a>, usize)> {
        let replaced = self
            .sparse
            .as_ref()
            .and_then(|Sparse { numbers, values }| Some((values, numbers.binary_search(&element).ok()?)));
        replaced.or(self.dense.as_ref().map(|dense| (dense, element)))
    }

    /// Names an element for an error.
    pub fn place(&self, element: usize) -> String {
        let offset = self.locate(element).map_or(0, |(elements, element)| elements.offset(element));
        format!("{}: element {element}, at offset {offset} of its data", self.document.place("accessors", self.index))
    }

    /// Element `element`, which must be below the count, as an index.
    pub fn integer(&self, element: usize) -> u32 {
        // Anything that is no index becomes one that is out of range.
        let value = self.locate(element).map_or(0.0, |(elements, element)| elements.get(element, 0));
        if value >= 0.0 { value as u32 } else { u32::MAX }
    }

    /// Element `element`, which must be below the count. Missing components are 0, and a missing fourth is 1.
    pub fn vector(&self, element: usize) -> Result<Vec4> {
        self.checked(element, Vec4::W.to_array()).map(Vec4::from)
    }

    /// The same, without the slow search for a fault's place.
    pub fn sound_vector(&self, element: usize) -> Option<Vec4> {
        let vector = self.read(element, Vec4::W.to_array());
        vector.iter().all(|value| value.abs() <= limits::COORDINATE).then(|| vector.into())
    }

    /// The same for an accessor of matrices.
    pub fn matrix(&self, element: usize) -> Result<Mat4> {
        Ok(Mat4::from_cols_array(&self.checked(element, [0.0; 16])?))
    }

    fn checked<const N: usize>(&self, element: usize, default: [f32; N]) -> Result<[f32; N]> {
        let values = self.read(element, default);
        limits::check_coordinates(&values).with_context(|| self.place(element))?;
        Ok(values)
    }

    fn read<const N: usize>(&self, element: usize, mut vector: [f32; N]) -> [f32; N] {
        vector[..self.width.min(N)].fill(0.0);
        if let Some((elements, element)) = self.locate(element) {
            for (component, slot) in vector.iter_mut().enumerate().take(self.width) {
                let value = elements.get(element, component);
                *slot = self.divisor.map_or(value, |divisor| (value / divisor).max(-1.0)) as f32;
            }
        }
        vector
    }
}
